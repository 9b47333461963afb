//! Everything that the service says to people, in one language.
//!
//! A message with a plain id, such as `sign_in_title`, is a field of [`Texts`], or a method if it
//! has arguments. One with an id of the form `<family>-<key>` is looked up at run time.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::LazyLock;

use super::bundle::Bundle;
use super::language::Language;
use super::pattern;

include!(concat!(env!("OUT_DIR"), "/texts.rs"));

/// This argument holds a field error, which needs translating in turn.
const PROBLEM: &str = "problem";

static TEXTS: LazyLock<HashMap<Language, Texts>> = LazyLock::new(|| {
    let load = |&language| (language, Texts::new(language, Bundle::load(language)));
    Language::ALL.iter().map(load).collect()
});

impl Texts {
    pub fn of(language: Language) -> &'static Self {
        &TEXTS[&language]
    }

    /// Returns the message `<family>-<key>`, if there is one.
    pub fn lookup(&self, family: &str, key: &str) -> Option<String> {
        self.bundle.format(&format!("{family}-{key}"), &[])
    }

    /// Translates English that the code has written, by finding it among the messages of `family`.
    pub fn translate(&self, family: &str, english: &str) -> Option<String> {
        if self.language == Language::ENGLISH {
            return Some(english.into());
        }
        let (id, captures) = pattern::recognise(family, english)?;
        let mut values = Vec::new();
        for (name, value) in captures {
            let value = match name {
                PROBLEM => self.translate("field", value)?,
                _ => value.into(),
            };
            values.push((name, value));
        }
        let arguments: Vec<_> = values
            .iter()
            .map(|(name, value)| (*name, value as &dyn Display))
            .collect();
        self.bundle.format(id, &arguments)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::i18n::pattern::{PATTERNS, Piece};

    #[test]
    fn a_count_selects_its_plural_form() {
        let ukrainian = Texts::of(Language::UKRAINIAN);
        for (counts, noun) in [
            ([1, 21, 101], "хвилину"),
            ([2, 4, 22], "хвилини"),
            ([0, 5, 11], "хвилин"),
            ([12, 14, 111], "хвилин"),
        ] {
            for count in counts {
                assert_eq!(ukrainian.minutes_ago(count), format!("{count} {noun} тому"));
            }
        }
        let english = Texts::of(Language::ENGLISH);
        assert_eq!(english.minutes_ago(1), "1 minute ago");
        assert_eq!(english.minutes_ago(0), "0 minutes ago");
        assert_eq!(english.minutes_ago(21), "21 minutes ago");
    }

    #[test]
    fn an_argument_is_inserted_as_it_is() {
        let sms = Texts::of(Language::UKRAINIAN).sms_code("012345", "{ $code }");
        assert_eq!(sms, "Код для входу в { $code }: 012345");
    }

    #[test]
    fn english_from_the_code_is_translated_with_its_arguments() {
        let t = Texts::of(Language::UKRAINIAN);
        assert_eq!(
            t.translate("field", "must be at most 64 characters long")
                .unwrap(),
            "може містити щонайбільше 64 символи"
        );
        assert_eq!(
            t.translate("hint", "redirect_uri must be at most 2048 characters long")
                .unwrap(),
            "redirect_uri може містити щонайбільше 2048 символів"
        );
        assert_eq!(
            t.translate("hint", "The session lacks: а:б, c:d").unwrap(),
            "Сеансу бракує: а:б, c:d"
        );
        for unknown in ["", "No such thing", "redirect_uri is odd", "must be a list"] {
            assert_eq!(t.translate("hint", unknown), None);
        }
    }

    #[test]
    fn no_pattern_hides_another() {
        for expected in PATTERNS {
            let (family, _) = expected.id.split_once('-').unwrap();
            if !["message", "hint", "field", "warning"].contains(&family) {
                continue;
            }
            let pieces = expected.pieces.iter().map(|piece| match piece {
                Piece::Text(text) => *text,
                Piece::Argument(_) => "7",
            });
            let english: String = pieces.collect();
            assert_eq!(pattern::recognise(family, &english).unwrap().0, expected.id);
        }
    }
}
