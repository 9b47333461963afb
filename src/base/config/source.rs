//! Where settings come from: the environment first, then a TOML file.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use toml::Spanned;

use crate::base::text::text_file;

const PREFIX: &str = "MITHRIL_";

/// Hands out each setting once, and collects the problems found, to report them all together.
#[derive(Default)]
pub struct Source {
    environment: BTreeMap<String, String>,
    file: BTreeMap<String, RawSetting>,
    fallbacks: BTreeMap<&'static str, &'static str>,
    problems: Vec<String>,
    warnings: Vec<String>,
}

struct RawSetting {
    /// For error messages: the variable's name, or the file, the line and the key as written.
    location: String,
    value: Result<String, String>,
}

impl RawSetting {
    /// Chooses between a setting's own value and the contents of the file that `<NAME>_FILE` names.
    fn inline_or_from_file(inline: Option<Self>, path: Option<Self>) -> Option<Self> {
        let Some(path) = path.filter(|path| !path.is_blank()) else {
            return inline;
        };
        let mut value = path
            .value
            .and_then(|path| read_value_file(Path::new(path.trim())));
        // Both may be set if they agree: a start-up script may copy the file into the variable.
        if let Some(inline) = inline
            && !inline.is_blank()
            && let Ok(text) = &value
            && inline.value.as_deref().map(str::trim) != Ok(text.trim())
        {
            value = Err(format!(
                "differs from {}; give only one of them",
                inline.location
            ));
        }
        Some(Self {
            location: path.location,
            value,
        })
    }

    fn is_blank(&self) -> bool {
        self.value.as_ref().is_ok_and(|text| text.trim().is_empty())
    }
}

/// An empty file is an error: it means that a secret failed to arrive, not that the setting is
/// unset.
fn read_value_file(path: &Path) -> Result<String, String> {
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
        let location_at = |offset: usize| {
            let newlines = text.bytes().take(offset).filter(|byte| *byte == b'\n');
            let number = newlines.count() + 1;
            format!("{}: line {number}", path.display())
        };
        // Only the parser's message is shown. Its full report would quote the line, which may hold
        // a secret.
        let table: BTreeMap<Spanned<String>, toml::Value> =
            toml::from_str(&text).map_err(|error| {
                let offset = error.span().map_or(0, |span| span.start);
                format!("{}: {}", location_at(offset), error.message())
            })?;

        for (key, value) in table {
            let location = format!("{}: {}", location_at(key.span().start), key.get_ref());
            let value = as_text(&value)
                .ok_or("must be a string, a whole number, a boolean or a list of strings".into());
            let entry = RawSetting {
                location: location.clone(),
                value,
            };
            if self.file.insert(file_key(key.get_ref()), entry).is_some() {
                self.problems.push(format!("{location}: is set twice"));
            }
        }
        Ok(())
    }

    /// Overrides a setting's default.
    pub fn fall_back(&mut self, name: &'static str, value: &'static str) {
        self.fallbacks.insert(name, value);
    }

    /// The `MITHRIL_` variables that no setting has read. They are not an error, because
    /// Kubernetes, for example, adds variables of its own with that prefix.
    pub fn unknown_variables(&self) -> impl Iterator<Item = &String> {
        self.environment
            .keys()
            .filter(|name| name.starts_with(PREFIX))
    }

    /// Warnings about settings that were given but have no effect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Returns `None` if the variable is unset or blank.
    pub(super) fn take_variable(&mut self, name: &str) -> Option<String> {
        self.environment
            .remove(name)
            .filter(|text| !text.trim().is_empty())
    }

    /// Returns `None` if the setting is unset, blank or invalid. [`Self::finish`] reports an
    /// invalid one.
    pub(super) fn parse_with<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Option<T> {
        let RawSetting { location, value } = self.take(name)?;
        let outcome = match value.as_deref().map(str::trim) {
            Ok("") => return None,
            Ok(text) => parse(text),
            Err(problem) => Err(problem.clone()),
        };
        if let Err(problem) = &outcome {
            self.reject(&location, problem);
        }
        outcome.ok()
    }

    /// Both in the environment and in the TOML file, a setting is given either as `<NAME>`, or as
    /// `<NAME>_FILE` with the path of a file that holds the value.
    fn take(&mut self, name: &str) -> Option<RawSetting> {
        let path_name = format!("{name}_FILE");
        let toml_value = self.file.remove(&file_key(name));
        let toml_path = self.file.remove(&file_key(&path_name));
        let mut variable = |name: &str| {
            let text = self.take_variable(name)?;
            Some(RawSetting {
                location: name.into(),
                value: Ok(text),
            })
        };
        let env_value = variable(name);
        let env_path = variable(&path_name);
        let fallback = self.fallbacks.get(name).map(|text| RawSetting {
            location: name.into(),
            value: Ok((*text).into()),
        });
        RawSetting::inline_or_from_file(env_value, env_path)
            .or_else(|| RawSetting::inline_or_from_file(toml_value, toml_path))
            .or(fallback)
    }

    pub(super) fn get<T: FromStr<Err: Display>>(&mut self, name: &str) -> Option<T> {
        self.parse_with(name, |text| {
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
        self.parse_with(name, parse).unwrap_or(default)
    }

    pub(super) fn number(&mut self, name: &str, range: RangeInclusive<u32>, default: u32) -> u32 {
        let parse = |text: &str| match text.parse() {
            Ok(number) if range.contains(&number) => Ok(number),
            _ => Err(format!(
                "must be a whole number from {} to {}",
                range.start(),
                range.end()
            )),
        };
        self.parse_with(name, parse).unwrap_or(default)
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
        self.parse_with(name, parse_all).unwrap_or_default()
    }

    pub(super) fn reject(&mut self, location: &str, problem: &str) {
        self.problems.push(format!("{location}: {problem}"));
    }

    pub(super) fn warn(&mut self, name: &str, warning: &str) {
        self.warnings.push(format!("{name}: {warning}"));
    }

    /// Fails with every problem found, counting the keys of the file that no setting has read.
    pub(super) fn finish(&mut self) -> Result<(), String> {
        for unread in self.file.values() {
            self.problems
                .push(format!("{}: is not a setting", unread.location));
        }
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
        toml::Value::Array(items) => {
            let items: Vec<String> = items.iter().map(as_text).collect::<Option<_>>()?;
            Some(items.join(","))
        }
        _ => None,
    }
}
