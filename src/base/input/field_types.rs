//! [`Field`] for the common types. Queries and forms hold only strings, so the scalar types accept
//! a string too.

use std::fmt::Display;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate, NaiveTime};
use serde_json::{Value, json};
use uuid::Uuid;

use super::email::{Email, TypedEmail};
use super::field::{Field, Object, text};
use crate::base::clock::DateTime;
use crate::base::error::Invalid;
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::base::text::spelling;

const MAX_TEXT_LENGTH: usize = 2048;
const MAX_NAME_LENGTH: usize = 512;

fn limit_length(text: String, max: usize) -> Result<String, Invalid> {
    if text.chars().count() > max {
        return Err(Invalid::new(
            "length",
            format!("must be at most {max} characters long"),
        ));
    }
    Ok(text)
}

fn parse_canonical<T: FromStr<Err: Display>>(value: &Value) -> Result<T, Invalid> {
    spelling::canonical(&text(value)?)
        .parse()
        .map_err(|problem| Invalid::new("format", problem))
}

fn parse_lowercase<T: FromStr>(value: &Value, expected: &str) -> Result<T, Invalid> {
    let outcome = text(value)
        .ok()
        .and_then(|text| text.to_ascii_lowercase().parse().ok());
    outcome.ok_or_else(|| Invalid::new("format", format!("must be {expected}")))
}

/// `impl Field` from a type, its JSON schema and its parser.
macro_rules! fields {
    ($($kind:ty: $schema:tt, |$value:ident| $parse:expr;)*) => {$(
        impl Field for $kind {
            fn parse($value: &Value) -> Result<Self, Invalid> {
                $parse
            }

            fn schema() -> Value {
                json!($schema)
            }
        }
    )*};
}

fields! {
    String: {"type": "string", "maxLength": MAX_TEXT_LENGTH},
        |value| limit_length(text(value)?, MAX_TEXT_LENGTH);
    Name: {"type": "string", "maxLength": MAX_NAME_LENGTH},
        |value| limit_length(text(value)?, MAX_NAME_LENGTH).map(Name);
    Verbatim: {"type": "string", "maxLength": MAX_TEXT_LENGTH},
        |value| parse_verbatim(value);
    Secret: {"type": "string"},
        |value| text(value).map(Secret::new);
    Scopes: {"type": "string", "examples": ["employee:read declaration:read"]},
        |value| parse_canonical(value);
    Email: {"type": "string", "format": "email"},
        |value| {
            let Verbatim(text) = parse_verbatim(value)?;
            text.parse().map_err(|problem| Invalid::new("format", problem))
        };
    TypedEmail: {"type": "string", "maxLength": MAX_TEXT_LENGTH},
        |value| Ok(TypedEmail::new(&parse_verbatim(value)?.0));
    Uuid: {"type": "string", "format": "uuid"},
        |value| parse_lowercase(value, "a UUID");
    u32: {"type": "integer", "minimum": 0},
        |value| parse_count(value);
    bool: {"type": "boolean"},
        |value| match value {
            Value::Bool(flag) => Ok(*flag),
            _ => parse_lowercase(value, "true or false"),
        };
    Object: {"type": "object"},
        |value| match value {
            Value::Object(object) => Ok(object.clone()),
            _ => Err(Invalid::new("cast", "must be an object")),
        };
    NaiveDate: {"type": "string", "format": "date"},
        |value| parse_date(value);
    DateTime: {"type": "string", "format": "date-time"},
        |value| parse_time(value);
}

fn parse_verbatim(value: &Value) -> Result<Verbatim, Invalid> {
    let untrimmed = match value {
        Value::String(text) => text.clone(),
        other => text(other)?,
    };
    limit_length(untrimmed, MAX_TEXT_LENGTH).map(Verbatim)
}

/// Saturates at `u32::MAX`, so that a huge number is handled by its field's own limit instead of
/// being refused as malformed.
fn parse_count(value: &Value) -> Result<u32, Invalid> {
    parse_lowercase(value, "a whole number, not negative")
        .map(|number: u128| number.try_into().unwrap_or(u32::MAX))
}

fn parse_date(value: &Value) -> Result<NaiveDate, Invalid> {
    let date = text(value)?
        .parse()
        .ok()
        .filter(|date: &NaiveDate| (1000..=9999).contains(&date.year()));
    date.ok_or_else(|| Invalid::new("format", "must be a date, as in 2030-12-31"))
}

fn parse_time(value: &Value) -> Result<DateTime, Invalid> {
    let text = text(value)?;
    // In a query, the `+` of an offset arrives as a space unless it was escaped.
    let rfc3339 = chrono::DateTime::parse_from_rfc3339(&text)
        .or_else(|_| chrono::DateTime::parse_from_rfc3339(&text.replace(' ', "+")));
    rfc3339
        .map(|time| time.to_utc())
        .or_else(|_| parse_date(value).map(|day| day.and_time(NaiveTime::MIN).and_utc()))
        .map_err(|_| Invalid::new("format", "must be an RFC 3339 time or a date"))
}

/// Text short enough to be indexed.
pub struct Name(pub String);

/// Text that goes back to its sender unchanged, white space and all.
pub struct Verbatim(pub String);

impl<T: Field> Field for Option<T> {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        T::parse(value).map(Some)
    }

    fn absent(_: bool) -> Option<Self> {
        Some(None)
    }

    fn schema() -> Value {
        T::schema()
    }
}

/// An update of a nullable value: omitting the field keeps the value, and `null` clears it.
#[derive(Default)]
pub enum Patch<T> {
    #[default]
    Keep,
    Set(Option<T>),
}

impl<T> Patch<T> {
    pub fn or(self, current: Option<T>) -> Option<T> {
        match self {
            Self::Keep => current,
            Self::Set(value) => value,
        }
    }
}

impl<T: Field> Field for Patch<T> {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        Field::parse(value).map(Self::Set)
    }

    fn absent(is_null: bool) -> Option<Self> {
        Some(if is_null { Self::Set(None) } else { Self::Keep })
    }

    fn schema() -> Value {
        json!({"anyOf": [T::schema(), {"type": "null"}]})
    }
}

/// A filter's values, separated by commas.
impl<T: Field> Field for Vec<T> {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let text = text(value)?;
        text.split(',')
            .filter(|item| !item.trim().is_empty())
            .map(|item| T::parse(&item.into()))
            .collect()
    }

    fn schema() -> Value {
        json!({"type": "string", "description": "Separated by commas"})
    }
}
