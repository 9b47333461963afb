//! What a database error means to the caller.

use sqlx::error::DatabaseError;

use super::{Error, Reason};

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Configuration, Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        match &error {
            Database(refusal) if is_passing(refusal.as_ref()) => Reason::DatabaseUnavailable.because(error),
            Database(refusal) => field_error(refusal.as_ref()).unwrap_or_else(|| Self::internal(&error)),
            Configuration(_) | Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed => {
                Reason::DatabaseUnavailable.because(error)
            }
            _ => Self::internal(error),
        }
    }
}

/// For a change to a row that others point to: there a broken foreign key means "in use".
pub fn in_use(error: sqlx::Error) -> Error {
    match error.as_database_error().filter(|refusal| refusal.is_foreign_key_violation()) {
        Some(refusal) => {
            Reason::InUse.hint(format!("Some {} depend on it", refusal.table().unwrap_or("records")))
        }
        None => error.into(),
    }
}

/// SQLSTATE classes that are about the server or the moment, not about the statement.
fn is_passing(error: &dyn DatabaseError) -> bool {
    const CLASSES: [&str; 9] = ["08", "25", "28", "3D", "40", "53", "55", "57", "58"];
    error.code().is_some_and(|code| CLASSES.iter().any(|class| code.starts_with(class)))
}

/// The schema names its constraints after the field that they guard.
fn field_error(error: &dyn DatabaseError) -> Option<Error> {
    let name = error.constraint()?.strip_prefix(error.table()?)?.strip_prefix('_')?;
    match name.strip_suffix("_fkey") {
        Some(field) => Some(Error::dangling(field)),
        None => Some(Error::invalid(name.strip_suffix("_key")?, "unique", "has already been taken")),
    }
}
