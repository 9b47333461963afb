//! Where settings come from: the environment first, then a TOML file.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use toml::Spanned;

use crate::base::text_file;

const PREFIX: &str = "MITHRIL_";

/// Hands out each setting once, and collects what is wrong with them.
#[derive(Default)]
pub struct Source {
    environment: BTreeMap<String, String>,
    file: BTreeMap<String, FileEntry>,
    fallbacks: BTreeMap<&'static str, &'static str>,
    problems: Vec<String>,
    warnings: Vec<String>,
}

struct FileEntry {
    /// The file, the line and the key as written.
    place: String,
    value: Option<String>,
}

impl Source {
    pub fn new(environment: impl IntoIterator<Item = (String, String)>) -> Self {
        Self { environment: environment.into_iter().collect(), ..Self::default() }
    }

    pub fn add_file(&mut self, path: &Path) -> Result<(), String> {
        let text = text_file::read(path)?;
        let line = |offset: usize| {
            let number = text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
            format!("{}: line {number}", path.display())
        };
        // Only the message: the parser's full report would quote the line, secret and all.
        let table: BTreeMap<Spanned<String>, toml::Value> = toml::from_str(&text).map_err(|error| {
            format!("{}: {}", line(error.span().map_or(0, |span| span.start)), error.message())
        })?;
        for (key, value) in table {
            let place = format!("{}: {}", line(key.span().start), key.get_ref());
            let entry = FileEntry { place: place.clone(), value: as_text(&value) };
            if self.file.insert(file_key(key.get_ref()), entry).is_some() {
                self.problems.push(format!("{place}: is set twice"));
            }
        }
        Ok(())
    }

    /// Gives a setting another default.
    pub fn fall_back(&mut self, name: &'static str, value: &'static str) {
        self.fallbacks.insert(name, value);
    }

    /// Variables with our prefix that no setting took. Not an error: Kubernetes, for one, adds its own.
    pub fn unknown_variables(&self) -> impl Iterator<Item = &String> {
        self.environment.keys().filter(|name| name.starts_with(PREFIX))
    }

    /// What was given, and has no effect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// `None` if it is blank, too.
    pub(super) fn take_variable(&mut self, name: &str) -> Option<String> {
        self.environment.remove(name).filter(|text| !text.trim().is_empty())
    }

    pub(super) fn with<T>(&mut self, name: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Option<T> {
        let in_file = self.file.remove(&file_key(name));
        let (place, text) = match (self.take_variable(name), in_file) {
            (Some(text), _) => (name.to_owned(), Some(text)),
            (None, Some(entry)) => (entry.place, entry.value),
            (None, None) => (name.to_owned(), Some((*self.fallbacks.get(name)?).to_owned())),
        };
        let outcome = match text.as_deref().map(str::trim) {
            Some("") => return None,
            Some(text) => parse(text),
            None => Err("must be a string, a whole number, a boolean or a list of strings".into()),
        };
        outcome.map_err(|problem| self.reject(&place, &problem)).ok()
    }

    pub(super) fn get<T: FromStr<Err: Display>>(&mut self, name: &str) -> Option<T> {
        self.with(name, |text| text.parse().map_err(|problem| format!("{problem}")))
    }

    pub(super) fn flag(&mut self, name: &str) -> bool {
        let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
            "true" | "1" | "yes" | "on" => Ok(true),
            "false" | "0" | "no" | "off" => Ok(false),
            _ => Err("must be true or false".into()),
        };
        self.with(name, parse).unwrap_or(false)
    }

    pub(super) fn number(&mut self, name: &str, range: RangeInclusive<u32>, default: u32) -> u32 {
        let problem = || format!("must be a whole number from {} to {}", range.start(), range.end());
        self.with(name, |text| text.parse().ok().filter(|n| range.contains(n)).ok_or_else(problem))
            .unwrap_or(default)
    }

    pub(super) fn list<T>(&mut self, name: &str, parse: impl Fn(&str) -> Result<T, String>) -> Vec<T> {
        let parse_all = |text: &str| {
            let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
            let items: Vec<T> = items.map(&parse).collect::<Result<_, _>>()?;
            if items.is_empty() { Err("holds commas but no value".into()) } else { Ok(items) }
        };
        self.with(name, parse_all).unwrap_or_default()
    }

    pub(super) fn reject(&mut self, place: &str, problem: &str) {
        self.problems.push(format!("{place}: {problem}"));
    }

    pub(super) fn warn(&mut self, name: &str, warning: &str) {
        self.warnings.push(format!("{name}: {warning}"));
    }

    pub(super) fn finish(&mut self) -> Result<(), String> {
        self.problems.extend(self.file.values().map(|entry| format!("{}: is not a setting", entry.place)));
        if self.problems.is_empty() { Ok(()) } else { Err(self.problems.join("\n")) }
    }
}

/// In a file, a setting's name may be in any case, and may drop the prefix.
fn file_key(name: &str) -> String {
    let name = name.to_ascii_uppercase();
    name.strip_prefix(PREFIX).unwrap_or(&name).to_owned()
}

fn as_text(value: &toml::Value) -> Option<String> {
    match value {
        toml::Value::String(text) => Some(text.clone()),
        toml::Value::Integer(number) => Some(number.to_string()),
        toml::Value::Boolean(flag) => Some(flag.to_string()),
        toml::Value::Array(items) => Some(items.iter().map(as_text).collect::<Option<Vec<_>>>()?.join(",")),
        _ => None,
    }
}
