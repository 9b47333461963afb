//! Connections to PostgreSQL, and how long anyone waits for one.

use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool};
use tokio::time::timeout;

/// How long a caller waits for the database before it gets a 503.
pub const PATIENCE: Duration = Duration::from_secs(3);

/// The pool for everything but the batched lookups and grants.
pub fn pool(options: &PgConnectOptions, size: u32) -> PgPool {
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .after_connect(|db, _| Box::pin(prepare(db)))
        // The pool's own check has no time limit, so a server that went silent would keep the slot for good.
        .after_release(|db, _| Box::pin(async move { within_patience(db.ping()).await.map(|()| true) }))
        .connect_lazy_with(options.clone().disable_statement_logging())
}

pub async fn within_patience<T>(work: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    timeout(PATIENCE, work).await.unwrap_or_else(|elapsed| Err(sqlx::Error::Io(elapsed.into())))
}

/// A connection for statements that reach every row by a unique key. Each is planned once, and in a way that stays
/// right even if the tables were empty at the time.
pub async fn connect_for_key_lookups(options: &PgConnectOptions) -> sqlx::Result<PgConnection> {
    const PLANNER: &str = "SET plan_cache_mode = force_generic_plan;
                           SET enable_seqscan = off;
                           SET enable_bitmapscan = off;
                           SET enable_hashjoin = off;
                           SET enable_mergejoin = off;
                           SET enable_material = off;
                           SET enable_memoize = off;
                           SET statement_timeout = '3s'";
    let mut db = options.clone().disable_statement_logging().connect().await?;
    prepare(&mut db).await?;
    sqlx::raw_sql(PLANNER).execute(&mut db).await?;
    Ok(db)
}

async fn prepare(db: &mut PgConnection) -> sqlx::Result<()> {
    // A standby lags, and would vouch for what the primary has revoked.
    if sqlx::query_scalar!(r#"SELECT pg_is_in_recovery() AS "standby!""#).fetch_one(&mut *db).await? {
        return Err(sqlx::Error::Configuration("the database is a standby, not the primary".into()));
    }
    // No work and no lock may outlast the request that wanted it.
    const SETTINGS: &str = "SET statement_timeout = '10s';
                            SET idle_in_transaction_session_timeout = '10s';
                            SET lock_timeout = '5s';
                            SET jit = off;
                            SET default_transaction_isolation = 'read committed'";
    sqlx::raw_sql(SETTINGS).execute(db).await?;
    Ok(())
}
