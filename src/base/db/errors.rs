//! What a database error means to the caller.

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgDatabaseError, PgSeverity};

use crate::base::error::{Error, Reason};

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        if let sqlx::Error::Configuration(inner) = &error
            && let Some(refusal) = inner.downcast_ref::<Self>()
        {
            return refusal.clone();
        }
        if is_outage(&error) {
            return Reason::DatabaseUnavailable.because(describe(&error));
        }
        let field_error = error.as_database_error().and_then(field_error);
        field_error.unwrap_or_else(|| Self::internal(describe(&error)))
    }
}

/// For the operator. sqlx's own text ends with a line of PostgreSQL's source, which reads as one of
/// the operator's files.
pub fn describe(error: &sqlx::Error) -> String {
    const INSUFFICIENT_PRIVILEGE: &str = "42501";
    match error {
        sqlx::Error::Database(error) if error.code().as_deref() == Some(INSUFFICIENT_PRIVILEGE) => {
            format!(
                "the database says: {}; only the owner may migrate, import or finish an upgrade, \
                 and a role that serves needs config/serving-role.sql",
                error.message()
            )
        }
        sqlx::Error::Database(error) => format!("the database says: {}", error.message()),
        sqlx::Error::Io(error) => format!("no connection to the database: {error}"),
        other => other.to_string(),
    }
}

/// Carries a refusal through sqlx's signatures, and is turned back into it above.
pub(super) fn refusal_as_sqlx(refusal: Error) -> sqlx::Error {
    sqlx::Error::Configuration(Box::new(refusal))
}

/// True if the server or the way to it is at fault, and not the statement or its data.
pub fn is_outage(error: &sqlx::Error) -> bool {
    use sqlx::Error::{Configuration, Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls};
    match error {
        Database(db_error) => is_transient(db_error.as_ref()),
        Configuration(_) | Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed => true,
        _ => false,
    }
}

/// Converts the error of a change to a row that other rows refer to. There, a foreign key violation
/// means that the row is in use.
pub fn in_use(error: sqlx::Error) -> Error {
    match error.as_database_error() {
        Some(db_error) if db_error.is_foreign_key_violation() => {
            let table = db_error.table().unwrap_or("records");
            Reason::InUse.hint(format!("Some {table} depend on it"))
        }
        _ => error.into(),
    }
}

/// True for the SQLSTATE classes that are caused by the server's state or by timing, so that the
/// same statement may succeed later.
fn is_transient(error: &dyn DatabaseError) -> bool {
    const CLASSES: [&str; 9] = ["08", "25", "28", "3D", "40", "53", "55", "57", "58"];
    // A table can be missing in the middle of a restore.
    const NO_SUCH_TABLE: &str = "42P01";
    error.code().is_some_and(|code| {
        code == NO_SUCH_TABLE || CLASSES.iter().any(|class| code.starts_with(class))
    })
}

/// Each constraint is named `<table>_<field>_fkey` or `<table>_<field>_key`, so its name says which
/// field to blame.
fn field_error(error: &dyn DatabaseError) -> Option<Error> {
    // The SQL function `refuse_until_upgraded` raises this code, and names the field itself.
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

/// True if the server itself refused the statement, so that it surely wrote nothing and can be
/// tried again.
pub fn was_rolled_back(error: &sqlx::Error) -> bool {
    let db_error = error
        .as_database_error()
        .and_then(|error| error.try_downcast_ref::<PgDatabaseError>());
    db_error.is_some_and(|db_error| db_error.severity() == PgSeverity::Error)
}

/// True for a constraint, a trigger's exception, a deadlock and a lock that was not won.
pub fn is_caused_by_a_row(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|error| error.code());
    let is_of = |class| code.as_ref().is_some_and(|code| code.starts_with(class));
    ["23", "P0", "40"].into_iter().any(is_of) || is_lock_timeout(error)
}

pub(super) fn is_lock_timeout(error: &sqlx::Error) -> bool {
    const LOCK_NOT_AVAILABLE: &str = "55P03";
    let code = error.as_database_error().and_then(|error| error.code());
    code.as_deref() == Some(LOCK_NOT_AVAILABLE)
}
