//! How each common kind of field is read. Queries and forms carry only strings, so each accepts one.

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

const MAX_TEXT: usize = 2048;
const MAX_NAME: usize = 512;

fn bounded(text: String, most: usize) -> Result<String, Invalid> {
    if text.chars().count() > most {
        return Err(Invalid::new(
            "length",
            format!("must be at most {most} characters long"),
        ));
    }
    Ok(text)
}

fn parsed<T: FromStr<Err: Display>>(value: &Value) -> Result<T, Invalid> {
    spelling::canonical(&text(value)?)
        .parse()
        .map_err(|problem| Invalid::new("format", problem))
}

fn parsed_as<T: FromStr>(value: &Value, expected: &str) -> Result<T, Invalid> {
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
    String: {"type": "string", "maxLength": MAX_TEXT}, |value| bounded(text(value)?, MAX_TEXT);
    Name: {"type": "string", "maxLength": MAX_NAME}, |value| bounded(text(value)?, MAX_NAME).map(Name);
    Verbatim: {"type": "string", "maxLength": MAX_TEXT}, |value| verbatim(value);
    Secret: {"type": "string"}, |value| text(value).map(Secret::new);
    Scopes: {"type": "string", "examples": ["employee:read declaration:read"]}, |value| parsed(value);
    Email: {"type": "string", "format": "email"},
        |value| verbatim(value)?.0.parse().map_err(|problem| Invalid::new("format", problem));
    TypedEmail: {"type": "string", "maxLength": MAX_TEXT}, |value| Ok(TypedEmail::new(&verbatim(value)?.0));
    Uuid: {"type": "string", "format": "uuid"}, |value| parsed_as(value, "a UUID");
    u32: {"type": "integer", "minimum": 0}, |value| count(value);
    bool: {"type": "boolean"}, |value| value.as_bool().map_or_else(|| parsed_as(value, "true or false"), Ok);
    Object: {"type": "object"},
        |value| value.as_object().cloned().ok_or_else(|| Invalid::new("cast", "must be an object"));
    NaiveDate: {"type": "string", "format": "date"}, |value| date(value);
    DateTime: {"type": "string", "format": "date-time"}, |value| time(value);
}

fn verbatim(value: &Value) -> Result<Verbatim, Invalid> {
    let untrimmed = match value {
        Value::String(text) => text.clone(),
        other => text(other)?,
    };
    bounded(untrimmed, MAX_TEXT).map(Verbatim)
}

/// Saturates, so that a huge number meets its field's own limit.
fn count(value: &Value) -> Result<u32, Invalid> {
    parsed_as(value, "a whole number, not negative")
        .map(|number: u128| number.try_into().unwrap_or(u32::MAX))
}

fn date(value: &Value) -> Result<NaiveDate, Invalid> {
    let date = text(value)?
        .parse()
        .ok()
        .filter(|date: &NaiveDate| (1000..=9999).contains(&date.year()));
    date.ok_or_else(|| Invalid::new("format", "must be a date, as in 2030-12-31"))
}

fn time(value: &Value) -> Result<DateTime, Invalid> {
    let text = text(value)?;
    // In a query, the `+` of an offset arrives as a space unless it was escaped.
    let exact = chrono::DateTime::parse_from_rfc3339(&text)
        .or_else(|_| chrono::DateTime::parse_from_rfc3339(&text.replace(' ', "+")));
    exact
        .map(|time| time.to_utc())
        .or_else(|_| date(value).map(|day| day.and_time(NaiveTime::MIN).and_utc()))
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

/// A change to a value that may be empty: left out keeps it, `null` clears it.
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
