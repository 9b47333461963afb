//! A set of fields, declared once with [`input!`].
//!
//! Not serde, which stops at the first bad field: eHealth's clients expect all of them, each with its rule.

use serde_json::{Value, json};

use super::field::{Field, Object};
use crate::base::error::{Error, Reason, Result};

/// A set of fields; see [`input!`].
pub trait Input: Sized + Send + 'static {
    /// The key that a JSON body wraps the fields in, as in `{"token": {…}}`.
    const WRAPPER: Option<&'static str> = None;
    /// Those of the fields that stand beside the wrapper instead.
    const BESIDE: &[&str] = &[];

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

impl<A, B> Both<A, B> {
    pub fn of(first: Result<A>, second: Result<B>) -> Result<Self> {
        match (first, second) {
            (Ok(first), Ok(second)) => Ok(Self(first, second)),
            (Err(error), Ok(_)) | (Ok(_), Err(error)) => Err(error),
            // Such as a wrong grant type, which says that the other fields are not the ones to send.
            (Err(error), Err(_)) if error.reason != Reason::ValidationFailed => Err(error),
            (first, second) => Err(Error::all_of([first.err(), second.err()])),
        }
    }
}

impl<A: Input, B: Input> Input for Both<A, B> {
    const WRAPPER: Option<&'static str> = A::WRAPPER;

    fn read(object: &Object) -> Result<Self> {
        Self::of(A::read(object), B::read(object))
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
        Self {
            name,
            required: T::absent(false).is_none(),
            schema: T::schema(),
        }
    }

    /// For a body whose `grant_type` picks one of several inputs.
    pub fn by_grant_type(
        grant_types: &[&str],
        inputs: impl IntoIterator<Item = Vec<Self>>,
    ) -> Vec<Self> {
        // What one grant type requires, another does not.
        let mut fields: Vec<Self> = inputs
            .into_iter()
            .flatten()
            .map(|field| Self {
                required: false,
                ..field
            })
            .collect();
        fields.push(Self {
            name: "grant_type",
            required: true,
            schema: json!({"enum": grant_types}),
        });
        fields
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

pub(crate) use input;
pub(crate) use wire_name;
