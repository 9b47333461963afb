//! Where settings come from: the environment first, then a TOML file.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use toml::Spanned;

use crate::base::text::text_file;

const PREFIX: &str = "MITHRIL_";

/// Hands out each setting once, and collects what is wrong with them.
#[derive(Default)]
pub struct Source {
    environment: BTreeMap<String, String>,
    file: BTreeMap<String, Given>,
    fallbacks: BTreeMap<&'static str, &'static str>,
    problems: Vec<String>,
    warnings: Vec<String>,
}

struct Given {
    /// The variable; or the file, the line and the key as written.
    place: String,
    value: Result<String, String>,
}

impl Given {
    fn either([direct, path]: [Option<Self>; 2]) -> Option<Self> {
        let Some(Self { place, value: path }) = path.filter(|path| !path.is_blank()) else {
            return direct;
        };
        let mut value = path.and_then(|path| read_value(Path::new(path.trim())));
        // A start-up script may have copied the file into the variable.
        if let (Some(direct), Ok(text)) = (direct.filter(|direct| !direct.is_blank()), &value)
            && direct.value.as_deref().map(str::trim) != Ok(text.trim())
        {
            value = Err(format!(
                "differs from {}; give only one of them",
                direct.place
            ));
        }
        Some(Self { place, value })
    }

    fn is_blank(&self) -> bool {
        self.value.as_ref().is_ok_and(|text| text.trim().is_empty())
    }
}

/// An empty file is a secret that failed to arrive, and must not pass for a setting that was left out.
fn read_value(path: &Path) -> Result<String, String> {
    // The path is not shown: it may be the secret itself, put in the wrong setting.
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read the file: {error}"))?;
    match text_file::decode(&bytes) {
        text if text.trim().is_empty() => Err("the file is empty".into()),
        text if text.contains(text_file::GARBLED) => {
            Err("not UTF-8; save the file as UTF-8".into())
        }
        text => Ok(text),
    }
}

impl Source {
    pub fn new(environment: impl IntoIterator<Item = (String, String)>) -> Self {
        Self {
            environment: environment.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn add_file(&mut self, path: &Path) -> Result<(), String> {
        let text = text_file::read(path)?;
        let line = |offset: usize| {
            let number = text
                .bytes()
                .take(offset)
                .filter(|byte| *byte == b'\n')
                .count()
                + 1;
            format!("{}: line {number}", path.display())
        };
        // Only the message: the parser's full report would quote the line, secret and all.
        let table: BTreeMap<Spanned<String>, toml::Value> =
            toml::from_str(&text).map_err(|error| {
                format!(
                    "{}: {}",
                    line(error.span().map_or(0, |span| span.start)),
                    error.message()
                )
            })?;
        for (key, value) in table {
            let place = format!("{}: {}", line(key.span().start), key.get_ref());
            let value = as_text(&value)
                .ok_or("must be a string, a whole number, a boolean or a list of strings".into());
            let entry = Given {
                place: place.clone(),
                value,
            };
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
        self.environment
            .keys()
            .filter(|name| name.starts_with(PREFIX))
    }

    /// What was given, and has no effect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// `None` if it is blank, too.
    pub(super) fn take_variable(&mut self, name: &str) -> Option<String> {
        self.environment
            .remove(name)
            .filter(|text| !text.trim().is_empty())
    }

    pub(super) fn with<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Option<T> {
        let Given { place, value } = self.take(name)?;
        let outcome = match value.as_deref().map(str::trim) {
            Ok("") => return None,
            Ok(text) => parse(text),
            Err(problem) => Err(problem.clone()),
        };
        outcome
            .map_err(|problem| self.reject(&place, &problem))
            .ok()
    }

    /// In either source, a setting is given by its name, or is in the file that `<NAME>_FILE` names.
    fn take(&mut self, name: &str) -> Option<Given> {
        let names = [name.to_owned(), format!("{name}_FILE")];
        let in_file = names.clone().map(|name| self.file.remove(&file_key(&name)));
        let in_environment = names.map(|name| {
            let text = self.take_variable(&name)?;
            Some(Given {
                place: name,
                value: Ok(text),
            })
        });
        let fallback = self.fallbacks.get(name).map(|text| Given {
            place: name.into(),
            value: Ok((*text).into()),
        });
        Given::either(in_environment)
            .or_else(|| Given::either(in_file))
            .or(fallback)
    }

    pub(super) fn get<T: FromStr<Err: Display>>(&mut self, name: &str) -> Option<T> {
        self.with(name, |text| {
            text.parse().map_err(|problem| format!("{problem}"))
        })
    }

    pub(super) fn flag(&mut self, name: &str) -> bool {
        self.flag_or(name, false)
    }

    pub(super) fn flag_or(&mut self, name: &str, default: bool) -> bool {
        let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
            "true" | "1" | "yes" | "on" => Ok(true),
            "false" | "0" | "no" | "off" => Ok(false),
            _ => Err("must be true or false".into()),
        };
        self.with(name, parse).unwrap_or(default)
    }

    pub(super) fn number(&mut self, name: &str, range: RangeInclusive<u32>, default: u32) -> u32 {
        let problem = || {
            format!(
                "must be a whole number from {} to {}",
                range.start(),
                range.end()
            )
        };
        self.with(name, |text| {
            text.parse()
                .ok()
                .filter(|n| range.contains(n))
                .ok_or_else(problem)
        })
        .unwrap_or(default)
    }

    pub(super) fn list<T>(
        &mut self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Vec<T> {
        let parse_all = |text: &str| {
            let items = text
                .split([',', '\n'])
                .map(str::trim)
                .filter(|item| !item.is_empty());
            let items: Vec<T> = items.map(&parse).collect::<Result<_, _>>()?;
            if items.is_empty() {
                Err("holds commas but no value".into())
            } else {
                Ok(items)
            }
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
        self.problems.extend(
            self.file
                .values()
                .map(|entry| format!("{}: is not a setting", entry.place)),
        );
        if self.problems.is_empty() {
            Ok(())
        } else {
            Err(self.problems.join("\n"))
        }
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
        toml::Value::Array(items) => Some(
            items
                .iter()
                .map(as_text)
                .collect::<Option<Vec<_>>>()?
                .join(","),
        ),
        _ => None,
    }
}
