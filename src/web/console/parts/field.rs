//! One field of a form: what it shows, and the value that it gives the rules.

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
    /// As the API has it.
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
    /// A list, an item to a line.
    Lines,
    Json,
    /// Ticked unless its text is empty.
    Check,
    /// Each option's value and label.
    Select(Vec<(String, String)>),
    /// Named in any way that search would find it.
    Record(RecordKind),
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
        Self::new(name, label, Control::Record(kind))
    }

    pub fn check(name: &'static str, label: &'static str, is_ticked: bool) -> Self {
        Self::new(name, label, Control::Check).holding(is_ticked.then_some("on"))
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

    pub fn holding(self, value: Option<impl ToString>) -> Self {
        Self {
            text: value.map(|value| value.to_string()).unwrap_or_default(),
            ..self
        }
    }

    /// Takes what the browser has sent in the place of what it was shown.
    pub(super) fn fill_in(&mut self, sent: &Object) {
        self.text = sent
            .get(self.name)
            .and_then(Value::as_str)
            .unwrap_or_default()
            .into();
        if let Control::Scopes(picker) = &mut self.control {
            picker.fill_in(self.name, sent);
        }
    }

    pub fn id(&self) -> Option<Uuid> {
        self.text
            .parse()
            .ok()
            .filter(|_| matches!(self.control, Control::Record(_)))
    }

    /// As JSON would have it. An empty field is null, which clears what can be cleared.
    pub(super) async fn value(&self, c: &Context) -> Result<Value> {
        let text = spelling::trim(&self.text);
        let value = match &self.control {
            Control::Check => (!text.is_empty()).into(),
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
            Control::Record(kind) => names::resolve(c, self.name, *kind, text)
                .await?
                .to_string()
                .into(),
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

/// With the faults of all of them, if any has one.
pub(super) async fn values(c: &Context, fields: &[FormField]) -> Result<Object> {
    let (mut values, mut faults) = (Object::new(), Vec::new());
    for field in fields {
        match field.value(c).await {
            Ok(value) => drop(values.insert(field.name.into(), value)),
            Err(error) if error.invalid_fields().is_empty() => return Err(error),
            Err(fault) => faults.push(Some(fault)),
        }
    }
    if faults.is_empty() {
        Ok(values)
    } else {
        Err(Error::all_of(faults))
    }
}
