//! One value in a table or in a record's details.

use serde_json::Value;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::ids::Id;
use crate::base::scope::Scopes;

pub enum Cell {
    Text(String),
    Code(String),
    Json(String),
    Lines(Vec<String>),
    /// Rendered as a link, so it must be a URL that this service built.
    Url(String),
    Time(DateTime),
    /// Rendered as the record's name, linked to its page.
    Record(Uuid),
    Scopes(Scopes),
    Warning(String),
    Links(Vec<Link>),
    Empty,
}

/// A link to a console page. It is hidden from an administrator who may not open that page.
pub struct Link {
    pub text: String,
    pub path: String,
    pub is_dangerous: bool,
}

impl Link {
    pub fn new(text: &str, path: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            path: path.into(),
            is_dangerous: false,
        }
    }

    pub fn dangerous(text: &str, path: impl Into<String>) -> Self {
        Self {
            is_dangerous: true,
            ..Self::new(text, path)
        }
    }
}

impl Cell {
    pub fn code(text: impl ToString) -> Self {
        Self::Code(text.to_string())
    }

    pub fn json(value: &Value) -> Self {
        let is_empty = value.as_object().is_some_and(|object| object.is_empty());
        if is_empty {
            Self::Empty
        } else {
            Self::Json(format!("{value:#}"))
        }
    }

    pub fn id(&self) -> Option<Uuid> {
        if let Self::Record(id) = self {
            Some(*id)
        } else {
            None
        }
    }
}

macro_rules! cells_from {
    ($($kind:ty => $make:expr,)*) => {$(
        impl From<$kind> for Cell {
            fn from(value: $kind) -> Self {
                $make(value)
            }
        }
    )*};
}

cells_from! {
    String => Self::Text,
    &str => |text: &str| Self::Text(text.into()),
    DateTime => Self::Time,
    Scopes => Self::Scopes,
    Link => |link| Self::Links(vec![link]),
    Vec<Link> => Self::Links,
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl<T: Id> From<T> for Cell {
    fn from(id: T) -> Self {
        Self::Record(id.into())
    }
}
