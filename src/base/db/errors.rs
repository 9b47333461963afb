//! What a database error means to the caller.

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgDatabaseError, PgSeverity};

use crate::base::error::{Error, Reason};

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Configuration, Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls};
        match &error {
            Database(refusal) if is_transient(refusal.as_ref()) => {
                Reason::DatabaseUnavailable.because(error)
            }
            Database(refusal) => {
                field_error(refusal.as_ref()).unwrap_or_else(|| Self::internal(&error))
            }
            Configuration(_) | Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed => {
                Reason::DatabaseUnavailable.because(error)
            }
            _ => Self::internal(error),
        }
    }
}

/// For a change to a row that others point to: there a broken foreign key means "in use".
pub fn in_use(error: sqlx::Error) -> Error {
    match error
        .as_database_error()
        .filter(|refusal| refusal.is_foreign_key_violation())
    {
        Some(refusal) => Reason::InUse.hint(format!(
            "Some {} depend on it",
            refusal.table().unwrap_or("records")
        )),
        None => error.into(),
    }
}

/// True for the SQLSTATE classes that blame the server or the moment, so that the same statement may work later.
fn is_transient(error: &dyn DatabaseError) -> bool {
    const CLASSES: [&str; 9] = ["08", "25", "28", "3D", "40", "53", "55", "57", "58"];
    // As in the middle of a restore.
    const NO_SUCH_TABLE: &str = "42P01";
    error.code().is_some_and(|code| {
        code == NO_SUCH_TABLE || CLASSES.iter().any(|class| code.starts_with(class))
    })
}

/// Each constraint is named `<table>_<field>_fkey` or `<table>_<field>_key`, so its name says which field to blame.
fn field_error(error: &dyn DatabaseError) -> Option<Error> {
    // From `refuse_until_upgraded`, which names the field itself.
    if error.code().as_deref() == Some("MU001") {
        let field = error.try_downcast_ref::<PgDatabaseError>()?.column()?;
        return Some(Error::invalid(field, "upgrade", error.message()));
    }
    let name = error
        .constraint()?
        .strip_prefix(error.table()?)?
        .strip_prefix('_')?;
    match name.strip_suffix("_fkey") {
        Some(field) => Some(Error::dangling(field)),
        None => Some(Error::taken(name.strip_suffix("_key")?)),
    }
}

/// True if the server itself refused the statement, so that it surely wrote nothing and can be tried again.
pub fn was_rolled_back(error: &sqlx::Error) -> bool {
    let refusal = error
        .as_database_error()
        .and_then(|error| error.try_downcast_ref::<PgDatabaseError>());
    refusal.is_some_and(|refusal| refusal.severity() == PgSeverity::Error)
}

pub(super) fn is_lock_timeout(error: &sqlx::Error) -> bool {
    error
        .as_database_error()
        .and_then(|error| error.code())
        .as_deref()
        == Some("55P03")
}
