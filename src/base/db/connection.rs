//! What an open connection is set to, and what it must be to be used.

use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection, PgConnection, PgTransaction, Row};
use tokio::time::timeout;

/// How long a caller waits for the database before it gets a 503.
pub const TIMEOUT: Duration = Duration::from_secs(3);

pub async fn with_timeout<T>(work: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    timeout(TIMEOUT, work)
        .await
        .unwrap_or_else(|elapsed| Err(sqlx::Error::Io(elapsed.into())))
}

/// A standby lags and a demoted primary has stopped, so either would vouch for what has been revoked.
pub(super) async fn ensure_writable(db: &mut PgConnection) -> sqlx::Result<()> {
    // Not prepared, so that it works through any pooler, and `pooler.rs` gets to say what is wrong with that.
    let state = sqlx::raw_sql(
        "SELECT pg_is_in_recovery(), current_setting('transaction_read_only')::boolean",
    );
    let state = state.fetch_one(db).await?;
    match (state.try_get(0)?, state.try_get(1)?) {
        (true, _) => Err(sqlx::Error::Configuration(
            "the database is a standby, not the primary".into(),
        )),
        (_, true) => Err(sqlx::Error::Configuration(
            "the database is read-only".into(),
        )),
        (false, false) => Ok(()),
    }
}

/// No work and no lock may outlast the request that wanted it. Real scope lists are long enough to be compressed, and
/// LZ4 does that several times faster than the default, where the server has it. The last line is for [`is_still_usable`].
pub(super) async fn set_up_for_requests(db: &mut PgConnection) -> sqlx::Result<()> {
    const SETTINGS: &str = "SET statement_timeout = '10s';
                            SET idle_in_transaction_session_timeout = '10s';
                            SET lock_timeout = '5s';
                            SET jit = off;
                            SET default_transaction_isolation = 'read committed';
                            SELECT set_config(name, 'lz4', false) FROM pg_settings
                            WHERE name = 'default_toast_compression' AND source = 'default' AND 'lz4' = ANY (enumvals);
                            SELECT set_config('mithril.schema', to_regclass('_sqlx_migrations')::oid::text, false)";
    sqlx::raw_sql(SETTINGS).execute(db).await?;
    Ok(())
}

/// For statements that reach every row by a unique key. Each is planned once, and in a way that stays right even if
/// the tables were empty at the time.
const FOR_KEY_LOOKUPS: [&str; 8] = [
    "plan_cache_mode = force_generic_plan",
    "enable_seqscan = off",
    "enable_bitmapscan = off",
    "enable_hashjoin = off",
    "enable_mergejoin = off",
    "enable_material = off",
    "enable_memoize = off",
    "statement_timeout = '3s'",
];

pub async fn set_up_for_key_lookups(db: &mut PgConnection) -> sqlx::Result<()> {
    set_up_for_requests(db).await?;
    sqlx::raw_sql(AssertSqlSafe(format!(
        "SET {}",
        FOR_KEY_LOOKUPS.join("; SET ")
    )))
    .execute(db)
    .await?;
    Ok(())
}

/// The same for one transaction, on a connection of the pool.
pub async fn begin_key_lookups(db: &mut PgConnection) -> sqlx::Result<PgTransaction<'_>> {
    db.begin_with(AssertSqlSafe(format!(
        "BEGIN; SET LOCAL {}",
        FOR_KEY_LOOKUPS.join("; SET LOCAL ")
    )))
    .await
}

/// Fails if the server has been demoted. False after a restore in place, which breaks the prepared statements.
pub(super) async fn is_still_usable(db: &mut PgConnection) -> sqlx::Result<bool> {
    let is_same_schema = sqlx::query_scalar!(
        "SELECT current_setting('mithril.schema') = to_regclass('_sqlx_migrations')::oid::text
         WHERE must_be_primary()"
    );
    Ok(is_same_schema.fetch_one(db).await? == Some(true))
}
