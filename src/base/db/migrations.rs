//! Bringing the schema up to date.

use std::time::Duration;

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{Connection, PgConnection};
use tokio::time::sleep;

use super::errors::is_lock_timeout;
use super::pooler::ensure_session_mode;
use super::primary::Primary;
use crate::base::error::{Error, Reason, Result};

static MIGRATIONS: Migrator = sqlx::migrate!();

const RETRY_PAUSE: Duration = Duration::from_millis(250);
const TRIES_BEFORE_WARNING: u32 = 10;

/// Safe to run from several replicas at once: sqlx takes an advisory lock.
pub async fn migrate(database: impl Into<Primary>) -> Result<()> {
    let mut db = connect_to_migrate(&database.into()).await?;
    run_between_requests(&mut db).await?;
    Ok(db.close().await?)
}

/// In the caller's transaction, which keeps the tables locked until it ends. So not for a database that is in use.
pub async fn migrate_within(db: &mut PgConnection) -> Result<()> {
    MIGRATIONS.run(db).await.map_err(failed)
}

/// Fails if the database is not one that Mithril can run on.
pub async fn connect_to_migrate(primary: &Primary) -> Result<PgConnection> {
    let mut db = primary.connect().await.map_err(|error| {
        Reason::DatabaseUnavailable.because(format!("cannot connect to the database: {error}"))
    })?;
    ensure_session_mode(primary, &mut db).await?;
    let encoding = sqlx::query_scalar!(r#"SELECT current_setting('server_encoding') AS "name!""#);
    if encoding.fetch_one(&mut db).await? != "UTF8" {
        return Err(Error::internal("the database's encoding must be UTF8"));
    }
    sqlx::raw_sql("SET client_min_messages = warning").execute(&mut db).await?;
    Ok(db)
}

/// Every query on a table queues behind a migration that waits to lock it, and the two can deadlock. So a migration
/// gives way almost at once, and tries again.
async fn run_between_requests(db: &mut PgConnection) -> Result<()> {
    sqlx::raw_sql("SET lock_timeout = '50ms'").execute(&mut *db).await?;
    let mut tries = 0;
    loop {
        match MIGRATIONS.run(&mut *db).await {
            Ok(()) => return Ok(()),
            Err(MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _))
                if is_lock_timeout(&error) => {}
            Err(error) => return Err(failed(error)),
        }
        tries += 1;
        if tries == TRIES_BEFORE_WARNING {
            tracing::warn!("the migration waits for a long transaction, such as a backup, to end");
        }
        sleep(RETRY_PAUSE).await;
    }
}

fn failed(error: MigrateError) -> Error {
    Error::internal(format!("cannot migrate the database: {error}"))
}
