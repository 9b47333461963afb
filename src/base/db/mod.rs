//! Connections to PostgreSQL, and the migrations.

pub mod batch;
mod binaries;
pub mod conditions;
pub mod embedded;

use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool};
use tokio::time::timeout;

use crate::base::error::{Error, Reason, Result};

/// How long a caller waits for the database before it gets a 503.
pub const PATIENCE: Duration = Duration::from_secs(3);

/// The pool for everything but the batched lookups and grants.
pub fn pool(options: &PgConnectOptions, size: u32) -> PgPool {
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .after_connect(|db, _| Box::pin(prepare(db)))
        // Unbounded, the pool's own check would lose its slot for good to a server that went silent.
        .after_release(|db, _| Box::pin(async move { within_patience(db.ping()).await.map(|()| true) }))
        .connect_lazy_with(options.clone().disable_statement_logging())
}

async fn within_patience<T>(work: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    timeout(PATIENCE, work).await.unwrap_or_else(|elapsed| Err(sqlx::Error::Io(elapsed.into())))
}

async fn prepare(db: &mut PgConnection) -> sqlx::Result<()> {
    // A standby lags, and would vouch for what the primary has revoked.
    if sqlx::query_scalar!(r#"SELECT pg_is_in_recovery() AS "standby!""#).fetch_one(&mut *db).await? {
        return Err(sqlx::Error::Configuration("the database is a standby, not the primary".into()));
    }
    // No work and no lock may outlast the request that wanted it.
    const SETTINGS: &str = "SET statement_timeout = '10s'; SET idle_in_transaction_session_timeout = '10s';
                          SET lock_timeout = '5s'; SET jit = off;
                          SET default_transaction_isolation = 'read committed'";
    sqlx::raw_sql(SETTINGS).execute(db).await?;
    Ok(())
}

/// Safe to run from several replicas at once: sqlx takes an advisory lock.
pub async fn migrate(options: &PgConnectOptions) -> Result<()> {
    let options = options.clone().disable_statement_logging();
    let mut db = within_patience(options.connect()).await.map_err(|error| {
        Reason::DatabaseUnavailable.because(format!("cannot connect to the database: {error}"))
    })?;
    let encoding = sqlx::query_scalar!(r#"SELECT current_setting('server_encoding') AS "name!""#);
    if encoding.fetch_one(&mut db).await? != "UTF8" {
        return Err(Error::internal("the database's encoding must be UTF8"));
    }
    sqlx::raw_sql("SET client_min_messages = warning").execute(&mut db).await?;
    let migrated = sqlx::migrate!().run(&mut db).await;
    migrated.map_err(|error| Error::internal(format!("cannot migrate the database: {error}")))?;
    Ok(db.close().await?)
}

/// Waits until no other transaction, on any replica, holds `name`; holds it until this one ends.
pub async fn take_turn(db: &mut PgConnection, name: &str) -> Result<()> {
    sqlx::query!("SELECT FROM pg_advisory_xact_lock(hashtextextended($1, 0))", name).execute(db).await?;
    Ok(())
}
