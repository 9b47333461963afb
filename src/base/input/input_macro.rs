//! A set of fields, declared once with [`input!`].
//!
//! serde is not used because it stops at the first bad field. eHealth's clients expect every bad
//! field to be reported, each with the rule that it broke.

use std::ops::Deref;

use serde_json::Value;

use super::field::{Field, Object};
use crate::base::error::{Error, Invalid, Reason, Result};

/// A set of fields; see [`input!`].
pub trait Input: Sized + Send + 'static {
    /// The key that a JSON body wraps the fields in, as in `{"token": {…}}`.
    const WRAPPER: Option<&'static str> = None;
    /// The fields that a JSON body has next to the wrapper instead of inside it.
    const OUTSIDE_WRAPPER: &[&str] = &[];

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

/// Two inputs read from the same object. The field errors of both are reported together.
pub struct Both<A, B>(pub A, pub B);

impl<A, B> Both<A, B> {
    pub fn of(first: Result<A>, second: Result<B>) -> Result<Self> {
        match (first, second) {
            (Ok(first), Ok(second)) => Ok(Self(first, second)),
            (Err(error), Ok(_)) | (Ok(_), Err(error)) => Err(error),
            // Any other refusal, such as of a wrong grant type, makes the field errors irrelevant.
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

/// What the OpenAPI document says about a field.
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
}

/// Within an [`input!`] struct, the fields of `T` as if they were declared in its place.
pub struct Flattened<T>(pub T);

impl<T> Deref for Flattened<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A member of an [`input!`] struct: one field, or a [`Flattened`] group of them.
pub trait Member: Sized {
    fn read_member(object: &Object, name: &str) -> Result<Self, Vec<Invalid>>;

    fn docs(name: &'static str) -> Vec<FieldDoc>;

    fn add_names(object: &Object, name: &'static str, names: &mut Vec<&'static str>);
}

impl<T: Field> Member for T {
    fn read_member(object: &Object, name: &str) -> Result<Self, Vec<Invalid>> {
        T::read(object, name).map_err(|invalid| vec![invalid])
    }

    fn docs(name: &'static str) -> Vec<FieldDoc> {
        vec![FieldDoc::of::<T>(name)]
    }

    fn add_names(_: &Object, name: &'static str, names: &mut Vec<&'static str>) {
        names.push(name);
    }
}

impl<T: Input> Member for Flattened<T> {
    fn read_member(object: &Object, _: &str) -> Result<Self, Vec<Invalid>> {
        T::read(object)
            .map(Self)
            .map_err(|error| error.invalid_fields().to_vec())
    }

    fn docs(_: &'static str) -> Vec<FieldDoc> {
        T::fields()
    }

    fn add_names(object: &Object, _: &'static str, names: &mut Vec<&'static str>) {
        names.extend(T::names_read(object));
    }
}

/// Declares a struct that implements [`Input`]. `in "name"` sets [`Input::WRAPPER`], and `as
/// "name"` sets the wire name of a field whose name is not a Rust identifier.
macro_rules! input {
    ($(#[$meta:meta])* $vis:vis struct $name:ident $(in $wrapper:literal)? {
        $($(#[$field_meta:meta])* $field:ident $(as $wire:literal)?: $kind:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        $vis struct $name { $($(#[$field_meta])* pub $field: $kind),+ }

        const _: () = {
            use $crate::base::error::Result;
            use $crate::base::input::{FieldDoc, Input, Member, Object, wire_name};

            impl Input for $name {
                $(const WRAPPER: Option<&'static str> = Some($wrapper);)?

                fn read(object: &Object) -> Result<Self> {
                    match ($(<$kind>::read_member(object, wire_name!($field $($wire)?)),)+) {
                        ($(Ok($field),)+) => Ok(Self { $($field),+ }),
                        ($($field,)+) => {
                            Err([$($field.err().unwrap_or_default()),+].concat().into())
                        }
                    }
                }

                fn fields() -> Vec<FieldDoc> {
                    let docs = [$(<$kind>::docs(wire_name!($field $($wire)?))),+];
                    docs.into_iter().flatten().collect()
                }

                // Called for every request, so it does not build the schemas as `fields` does.
                fn names_read(object: &Object) -> Vec<&'static str> {
                    let mut names = Vec::with_capacity(8);
                    $(<$kind>::add_names(object, wire_name!($field $($wire)?), &mut names);)+
                    names
                }
            }
        };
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
