//! One field of a form: what it shows, and the value that it passes to the domain.

use serde_json::Value;
use uuid::Uuid;

use super::scope_picker::ScopePicker;
use super::{merge, names};
use crate::base::error::{Error, Result};
use crate::base::input::Object;
use crate::base::text::spelling;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;

/// The name of every password field, by which a draft leaves it out.
pub const PASSWORD: &str = "password";

pub struct FormField {
    /// The name that the admin API uses for this field.
    pub name: &'static str,
    pub label: &'static str,
    pub help: Option<&'static str>,
    pub is_required: bool,
    pub control: Control,
    pub text: String,
    /// The record's value now.
    pub stored: String,
    /// The value that the user began from, if `text` could not be merged with `stored`.
    unmerged_from: Option<String>,
    /// Someone else has changed the field too, and differently.
    pub has_clash: bool,
}

pub enum Control {
    Text,
    Password,
    Date,
    /// A list with one item on each line.
    Lines,
    /// Like `Lines`, for items that hold no space or comma, so that those separate them too.
    Words,
    Json,
    /// A value that the form shows, and clears.
    Cleared,
    /// Ticked if the field's text is not empty.
    Checkbox,
    /// Each option's value and label.
    Select(Vec<(String, String)>),
    /// A reference to a record, typed as its id or as any text that search finds it by.
    /// With no kind, any kind will do.
    Record(Option<RecordKind>),
    Scopes(ScopePicker),
}

impl FormField {
    pub fn new(name: &'static str, label: &'static str, control: Control) -> Self {
        let stored = match &control {
            Control::Scopes(picker) => picker.before.to_string(),
            _ => String::new(),
        };
        Self {
            name,
            label,
            help: None,
            is_required: false,
            control,
            text: String::new(),
            stored,
            unmerged_from: None,
            has_clash: false,
        }
    }

    pub fn text(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Control::Text)
    }

    pub fn password(label: &'static str) -> Self {
        Self::new(PASSWORD, label, Control::Password)
    }

    pub fn record(name: &'static str, label: &'static str, kind: RecordKind) -> Self {
        Self::new(name, label, Control::Record(Some(kind)))
    }

    pub fn checkbox(name: &'static str, label: &'static str, is_ticked: bool) -> Self {
        Self::new(name, label, Control::Checkbox).with_value(is_ticked.then_some("on"))
    }

    pub fn select<V: ToString, L: ToString>(
        name: &'static str,
        label: &'static str,
        options: impl IntoIterator<Item = (V, L)>,
    ) -> Self {
        let options = options
            .into_iter()
            .map(|(value, label)| (value.to_string(), label.to_string()));
        Self::new(name, label, Control::Select(options.collect()))
    }

    pub fn required(self) -> Self {
        self.required_if(true)
    }

    pub fn required_if(self, is_required: bool) -> Self {
        Self {
            is_required,
            ..self
        }
    }

    pub fn help(self, help: &'static str) -> Self {
        Self {
            help: Some(help),
            ..self
        }
    }

    pub fn with_value(self, value: Option<impl ToString>) -> Self {
        let text = value.map(|value| value.to_string()).unwrap_or_default();
        Self {
            stored: text.clone(),
            text,
            ..self
        }
    }

    /// Proposes a line that is not stored, so that saving adds it.
    pub fn adding(mut self, line: Option<&str>) -> Self {
        self.text.extend(line.map(|line| format!("\n{line}")));
        self
    }

    /// Replaces the initial value with the submitted value.
    pub(super) fn fill_in(&mut self, submitted: &Object) {
        self.text = submitted
            .get(self.name)
            .and_then(Value::as_str)
            .unwrap_or_default()
            .into();
        if let Control::Scopes(picker) = &mut self.control {
            picker.fill_in(self.name, submitted);
        }
    }

    /// Replaces the submitted value with the stored one plus the user's changes to `shown`.
    pub(super) fn merge(&mut self, shown: &str) {
        match &mut self.control {
            Control::Password => {}
            Control::Scopes(picker) => self.text = picker.merge(shown, &self.text),
            Control::Lines | Control::Words => self.merge_lines(shown),
            Control::Json => self.merge_json(shown),
            Control::Cleared => self.has_clash = !self.stored.is_empty() && self.stored != shown,
            _ => {
                let [shown, sent, stored] =
                    [shown, &self.text, &self.stored].map(|text| self.comparable(text));
                let merged = merge::whole(&shown, &sent, &stored);
                self.has_clash = merged.has_clash;
                if *merged.value == stored {
                    self.text = self.stored.clone();
                }
            }
        }
    }

    fn merge_lines(&mut self, shown: &str) {
        let shown = lines(shown);
        let mut sent = Vec::new();
        for line in lines(&self.text) {
            if matches!(self.control, Control::Words) && !shown.contains(&line) {
                let words = line.split(|c: char| c == ',' || c.is_whitespace());
                sent.extend(words.filter(|word| !word.is_empty()));
            } else {
                sent.push(line);
            }
        }
        self.text = merge::list(&shown, &sent, &lines(&self.stored)).join("\n");
    }

    fn merge_json(&mut self, shown: &str) {
        let Ok(sent) = parse_json(&self.text) else {
            self.unmerged_from = Some(shown.into());
            return;
        };
        let [shown, stored] = [shown, &self.stored].map(|text| parse_json(text).ok());
        let merged = merge::json(shown.as_ref(), Some(&sent), stored.as_ref());
        self.has_clash = merged.has_clash;
        if let Some(value) = merged.value.filter(|value| *value != sent) {
            self.text = format!("{value:#}");
        }
    }

    /// The value from which the next submission's changes are counted.
    pub(super) fn shown(&self) -> &str {
        self.unmerged_from.as_ref().unwrap_or(&self.stored)
    }

    /// Whether saving would change the stored value.
    pub(super) fn is_changed(&self) -> bool {
        match &self.control {
            Control::Scopes(picker) => picker.with_typed(&self.text).as_str() != self.stored,
            Control::Lines | Control::Words => lines(&self.text) != lines(&self.stored),
            Control::Json => parse_json(&self.text).ok() != parse_json(&self.stored).ok(),
            _ => self.comparable(&self.text) != self.comparable(&self.stored),
        }
    }

    /// Leaves out what the page and the browser do to a value that nobody touches.
    fn comparable(&self, text: &str) -> String {
        let text = spelling::trim(text);
        match self.control {
            Control::Checkbox => text.is_empty().to_string(),
            Control::Record(_) => text.trim_end_matches(']').rsplit('[').take(1).collect(),
            _ => text.replace(['\r', '\n'], ""),
        }
    }

    /// A value of this field as people read it.
    pub fn describe<'a>(&'a self, text: &'a str) -> &'a str {
        match &self.control {
            _ if text.is_empty() => "—",
            Control::Select(options) => options
                .iter()
                .find(|(value, _)| value == text)
                .map_or(text, |(_, label)| label),
            _ => text,
        }
    }

    pub fn id(&self) -> Option<Uuid> {
        match self.control {
            Control::Record(_) => self.text.parse().ok(),
            _ => None,
        }
    }

    /// The value as it would appear in a JSON request. An empty field is null, which clears an
    /// optional attribute.
    pub(super) async fn value(&self, c: &Context) -> Result<Value> {
        let text = spelling::trim(&self.text);
        let value = match &self.control {
            Control::Checkbox => (!text.is_empty()).into(),
            Control::Scopes(picker) => picker.with_typed(text).as_str().into(),
            Control::Lines | Control::Words => lines(text).into(),
            Control::Json if text.is_empty() => Object::new().into(),
            Control::Cleared => Value::Null,
            _ if text.is_empty() => Value::Null,
            _ if text.contains('\0') => {
                return Err(Error::invalid(self.name, "format", "must not contain NUL"));
            }
            Control::Json => {
                parse_json(text).map_err(|problem| Error::invalid(self.name, "format", problem))?
            }
            Control::Record(kind) => {
                let id = names::resolve(c, self.name, *kind, text).await?;
                id.to_string().into()
            }
            Control::Text | Control::Password | Control::Date | Control::Select(_) => {
                self.text.clone().into()
            }
        };

        let is_empty =
            value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty);
        if self.is_required && is_empty {
            Err(Error::blank([self.name]))
        } else {
            Ok(value)
        }
    }
}

fn lines(text: &str) -> Vec<&str> {
    let lines = text.lines().map(spelling::trim);
    lines.filter(|line| !line.is_empty()).collect()
}

fn parse_json(text: &str) -> serde_json::Result<Value> {
    match spelling::trim(text) {
        "" => Ok(Object::new().into()),
        text => serde_json::from_str(text),
    }
}

/// Collects the values of `fields`. If any are invalid, the error lists them all.
pub(super) async fn values<'f>(
    c: &Context,
    fields: impl IntoIterator<Item = &'f FormField>,
) -> Result<Object> {
    let mut values = Object::new();
    let mut errors = Vec::new();
    for field in fields {
        match field.value(c).await {
            Ok(value) => {
                values.insert(field.name.into(), value);
            }
            Err(error) if error.invalid_fields().is_empty() => return Err(error),
            Err(error) => errors.push(Some(error)),
        }
    }
    if errors.is_empty() {
        Ok(values)
    } else {
        Err(Error::all_of(errors))
    }
}
