//! One field of a body, a form or a query, and what its absence means.

use serde_json::Value;

use crate::base::error::{Invalid, Result};
use crate::base::text::spelling;

pub type Object = serde_json::Map<String, Value>;

/// A value that one field can hold.
pub trait Field: Sized {
    /// Reads a value that is neither missing, null nor blank.
    fn parse(value: &Value) -> Result<Self, Invalid>;

    /// The value of a field that is missing, blank or null. `None` makes the field required.
    fn absent(_is_null: bool) -> Option<Self> {
        None
    }

    /// The error for a required field that has no value.
    fn missing() -> Invalid {
        Invalid::blank()
    }

    fn schema() -> Value;

    fn read(object: &Object, name: &str) -> Result<Self, Invalid> {
        let outcome = match object.get(name) {
            None => Self::absent(false).ok_or_else(Self::missing),
            Some(Value::Null) => Self::absent(true).ok_or_else(Self::missing),
            Some(Value::String(text)) if spelling::trim(text).is_empty() => {
                Self::absent(false).ok_or_else(Self::missing)
            }
            Some(value) if holds_nul(value) => {
                Err(Invalid::new("format", "must not contain a NUL character"))
            }
            Some(value) => Self::parse(value),
        };
        outcome.map_err(|invalid| invalid.at(name))
    }
}

/// PostgreSQL can store no NUL in text or JSON.
fn holds_nul(value: &Value) -> bool {
    match value {
        Value::String(text) => text.contains('\0'),
        Value::Array(items) => items.iter().any(holds_nul),
        Value::Object(object) => object
            .iter()
            .any(|(key, item)| key.contains('\0') || holds_nul(item)),
        _ => false,
    }
}

/// Reads a string, trimmed, or a number as its digits.
pub fn text(value: &Value) -> Result<String, Invalid> {
    match value {
        Value::String(text) => Ok(spelling::trim(text).to_owned()),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(Invalid::new("cast", "must be a string")),
    }
}

/// Reads one field by itself.
pub fn read_field<T: Field>(object: &Object, name: &str) -> Result<T> {
    T::read(object, name).map_err(|invalid| vec![invalid].into())
}
