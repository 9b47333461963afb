//! One field of a form: what it shows, and the value that it passes to the domain.

use serde_json::Value;
use uuid::Uuid;

use super::names;
use super::scope_picker::ScopePicker;
use crate::base::error::{Error, Result};
use crate::base::input::Object;
use crate::base::text::spelling;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;

pub struct FormField {
    /// The name that the admin API uses for this field.
    pub name: &'static str,
    pub label: &'static str,
    pub help: Option<&'static str>,
    pub is_required: bool,
    pub control: Control,
    pub text: String,
}

pub enum Control {
    Text,
    Password,
    Date,
    /// A list with one item on each line.
    Lines,
    Json,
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
        Self {
            name,
            label,
            help: None,
            is_required: false,
            control,
            text: String::new(),
        }
    }

    pub fn text(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Control::Text)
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
        Self {
            is_required: true,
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
        Self {
            text: value.map(|value| value.to_string()).unwrap_or_default(),
            ..self
        }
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
            Control::Lines => text
                .lines()
                .map(spelling::trim)
                .filter(|line| !line.is_empty())
                .collect(),
            Control::Json if text.is_empty() => Object::new().into(),
            _ if text.is_empty() => Value::Null,
            _ if text.contains('\0') => {
                return Err(Error::invalid(self.name, "format", "must not contain NUL"));
            }
            Control::Json => serde_json::from_str(text)
                .map_err(|problem| Error::invalid(self.name, "format", problem))?,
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

/// Collects the values of `fields`. If any are invalid, the error lists them all.
pub(super) async fn values(c: &Context, fields: &[FormField]) -> Result<Object> {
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
