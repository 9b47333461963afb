//! The languages that people are addressed in, one for each folder in `locales/`.

use serde_json::{Value, json};

use crate::base::error::Invalid;
use crate::base::input::{Field, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Language(&'static str);

impl Language {
    pub const UKRAINIAN: Self = Self("uk");
    pub const ENGLISH: Self = Self("en");
    /// Ukrainian and English come first.
    pub const ALL: &[Self] = &include!(concat!(env!("OUT_DIR"), "/languages.rs"));

    /// Finds the language of a tag such as `en-GB`, preferring one for that very region.
    pub fn of_tag(tag: &str) -> Option<Self> {
        let tag = tag.replace('_', "-");
        Self::of_exact_tag(&tag).or_else(|| Self::of_exact_tag(tag.split('-').next()?))
    }

    fn of_exact_tag(tag: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|language| language.0.eq_ignore_ascii_case(tag))
    }

    pub fn as_str(self) -> &'static str {
        self.0
    }

    pub fn all_tags() -> Vec<&'static str> {
        Self::ALL.iter().map(|language| language.0).collect()
    }
}

impl Field for Language {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        Self::of_exact_tag(&text(value)?).ok_or_else(|| {
            let tags = Self::all_tags().join(", ");
            Invalid::new("inclusion", format!("must be one of: {tags}"))
        })
    }

    fn schema() -> Value {
        json!({"type": "string", "enum": Self::all_tags()})
    }
}
