//! Typed input. One declaration reads a JSON body, a form or a query, reports every bad field at once,
//! and describes itself to OpenAPI.

mod fields;
mod near_miss;

pub use fields::{Email, Name, Patch, Verbatim, text};
pub use near_miss::misspelling;
use serde_json::Value;

use crate::base::error::{Error, Invalid, Result};

pub type Object = serde_json::Map<String, Value>;

/// A value that one field can hold.
pub trait Field: Sized {
    /// Reads a value that is neither missing, null nor blank.
    fn parse(value: &Value) -> Result<Self, Invalid>;

    /// What stands in when there is no value; `None` makes the field required.
    fn absent(_is_null: bool) -> Option<Self> {
        None
    }

    fn missing() -> Invalid {
        Invalid::blank()
    }

    fn schema() -> Value;

    fn read(object: &Object, name: &str) -> Result<Self, Invalid> {
        let outcome = match object.get(name) {
            None => Self::absent(false).ok_or_else(Self::missing),
            Some(Value::Null) => Self::absent(true).ok_or_else(Self::missing),
            Some(Value::String(text)) if text.trim().is_empty() => {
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
        Value::Object(object) => object.iter().any(|(key, item)| key.contains('\0') || holds_nul(item)),
        _ => false,
    }
}

/// A set of fields; see [`input!`].
pub trait Input: Sized + Send + 'static {
    /// The key that a JSON body wraps the fields in, as in `{"token": {…}}`.
    const WRAPPER: Option<&'static str> = None;

    fn read(object: &Object) -> Result<Self>;

    fn fields() -> Vec<FieldDoc>;

    /// The fields that `read` looks at in this object. Any other has no effect.
    fn names_read(_object: &Object) -> Vec<&'static str> {
        Self::fields().into_iter().map(|field| field.name).collect()
    }
}

/// Reads fields that the program wrote itself, through the same checks as a request's.
pub fn from_json<T: Input>(fields: Value) -> Result<T> {
    T::read(fields.as_object().unwrap_or(&Object::new()))
}

/// Two inputs from the same fields, with the errors of both.
pub struct Both<A, B>(pub A, pub B);

impl<A: Input, B: Input> Input for Both<A, B> {
    const WRAPPER: Option<&'static str> = A::WRAPPER;

    fn read(object: &Object) -> Result<Self> {
        match (A::read(object), B::read(object)) {
            (Ok(first), Ok(second)) => Ok(Self(first, second)),
            (Err(error), Ok(_)) | (Ok(_), Err(error)) => Err(error),
            (first, second) => Err(Error::all_of([first.err(), second.err()])),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        A::fields().into_iter().chain(B::fields()).collect()
    }

    fn names_read(object: &Object) -> Vec<&'static str> {
        [A::names_read(object), B::names_read(object)].concat()
    }
}

pub struct FieldDoc {
    pub name: &'static str,
    pub required: bool,
    pub schema: Value,
}

impl FieldDoc {
    pub fn of<T: Field>(name: &'static str) -> Self {
        Self { name, required: T::absent(false).is_none(), schema: T::schema() }
    }

    /// For a body whose `grant_type` picks one of several inputs.
    pub fn by_grant_type(grant_types: &[&str], inputs: impl IntoIterator<Item = Vec<Self>>) -> Vec<Self> {
        let choice =
            Self { name: "grant_type", required: true, schema: serde_json::json!({"enum": grant_types}) };
        inputs.into_iter().flatten().map(|field| Self { required: false, ..field }).chain([choice]).collect()
    }
}

/// Declares a struct that implements [`Input`]. `in "name"` gives its wrapper, and `as "name"` a field's name on
/// the wire where Rust cannot spell it.
macro_rules! input {
    ($(#[$meta:meta])* $vis:vis struct $name:ident $(in $wrapper:literal)? {
        $($(#[$field_meta:meta])* $field:ident $(as $wire:literal)?: $kind:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        $vis struct $name { $($(#[$field_meta])* pub $field: $kind),+ }

        impl $crate::base::input::Input for $name {
            $(const WRAPPER: Option<&'static str> = Some($wrapper);)?

            fn read(object: &$crate::base::input::Object) -> $crate::base::error::Result<Self> {
                use $crate::base::input::Field;
                match ($(<$kind as Field>::read(object, $crate::base::input::wire_name!($field $($wire)?)),)+) {
                    ($(Ok($field),)+) => Ok(Self { $($field),+ }),
                    ($($field,)+) => Err([$($field.err()),+].into_iter().flatten().collect::<Vec<_>>().into()),
                }
            }

            fn fields() -> Vec<$crate::base::input::FieldDoc> {
                vec![$($crate::base::input::FieldDoc::of::<$kind>($crate::base::input::wire_name!($field $($wire)?))),+]
            }

            // Called for every request, so without the schemas that `fields` builds.
            fn names_read(_: &$crate::base::input::Object) -> Vec<&'static str> {
                vec![$($crate::base::input::wire_name!($field $($wire)?)),+]
            }
        }
    };
}

macro_rules! wire_name {
    ($field:ident $wire:literal) => {
        $wire
    };
    ($field:ident) => {
        stringify!($field).trim_start_matches("r#")
    };
}

/// Declares an enum with one spelling for input (in any case), JSON and the database.
macro_rules! choice {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $text:tt),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, utoipa::ToSchema, sqlx::Type)]
        #[sqlx(type_name = "text", no_pg_array)]
        $vis enum $name { $($(#[$variant_meta])* #[serde(rename = $text)] #[sqlx(rename = $text)] $variant),+ }

        impl $name {
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                let found = [$(Self::$variant),+].into_iter().find(|one| one.as_str().eq_ignore_ascii_case(text));
                found.ok_or_else(|| format!("must be one of: {}", [$($text),+].join(", ")))
            }
        }

        impl $crate::base::input::Field for $name {
            fn parse(value: &serde_json::Value) -> std::result::Result<Self, $crate::base::error::Invalid> {
                $crate::base::input::text(value)?.parse().map_err(|problem| $crate::base::error::Invalid::new("inclusion", problem))
            }

            fn schema() -> serde_json::Value {
                serde_json::json!({"type": "string", "enum": [$($text),+]})
            }
        }
    };
}

pub(crate) use choice;
pub(crate) use input;
pub(crate) use wire_name;
