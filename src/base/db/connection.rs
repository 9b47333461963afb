//! The session settings of a connection, and the checks that it must pass to be used.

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

/// A standby lags behind and a demoted primary gets no more changes, so either would accept tokens
/// that have been revoked.
pub(super) async fn ensure_writable(db: &mut PgConnection) -> sqlx::Result<()> {
    // The statement is not prepared, so that it works through any pooler and `pooler.rs` can report
    // a misconfigured one clearly.
    let state = sqlx::raw_sql(
        "SELECT pg_is_in_recovery(), current_setting('transaction_read_only')::boolean",
    );
    let state = state.fetch_one(db).await?;
    let is_standby: bool = state.try_get(0)?;
    let is_read_only: bool = state.try_get(1)?;
    let problem = if is_standby {
        "the database is a standby, not the primary"
    } else if is_read_only {
        "the database is read-only"
    } else {
        return Ok(());
    };
    Err(sqlx::Error::Configuration(problem.into()))
}

/// The timeouts keep a statement or a lock from outlasting its request. Real scope lists are long
/// enough to be compressed, and LZ4, where the server has it, is several times faster than the
/// default. `mithril.schema` is set for [`is_still_usable`].
pub(crate) async fn set_up_for_requests(db: &mut PgConnection) -> sqlx::Result<()> {
    const SETTINGS: &str = "
        SET statement_timeout = '10s';
        SET idle_in_transaction_session_timeout = '10s';
        SET lock_timeout = '5s';
        SET jit = off;
        SET default_transaction_isolation = 'read committed';
        SELECT set_config(name, 'lz4', false) FROM pg_settings
        WHERE name = 'default_toast_compression' AND source = 'default'
          AND 'lz4' = ANY (enumvals);
        SELECT set_config('mithril.schema', to_regclass('_sqlx_migrations')::oid::text, false)";
    sqlx::raw_sql(SETTINGS).execute(db).await?;
    Ok(())
}

/// Planner settings for statements that find every row by a unique key. Each statement is planned
/// once, and its plan stays right even if the tables were empty at the time.
const KEY_LOOKUP_SETTINGS: [&str; 8] = [
    "plan_cache_mode = force_generic_plan",
    "enable_seqscan = off",
    "enable_bitmapscan = off",
    "enable_hashjoin = off",
    "enable_mergejoin = off",
    "enable_material = off",
    "enable_memoize = off",
    "statement_timeout = '3s'",
];

pub(super) async fn set_up_for_key_lookups(db: &mut PgConnection) -> sqlx::Result<()> {
    set_up_for_requests(db).await?;
    let settings = format!("SET {}", KEY_LOOKUP_SETTINGS.join("; SET "));
    sqlx::raw_sql(AssertSqlSafe(settings)).execute(db).await?;
    Ok(())
}

/// Begins a transaction with [`KEY_LOOKUP_SETTINGS`], on a connection from the pool.
pub async fn begin_key_lookups(db: &mut PgConnection) -> sqlx::Result<PgTransaction<'_>> {
    let settings = KEY_LOOKUP_SETTINGS.join("; SET LOCAL ");
    db.begin_with(AssertSqlSafe(format!("BEGIN; SET LOCAL {settings}")))
        .await
}

/// Fails if the server has been demoted. Returns false if the database has been restored in place,
/// which breaks the prepared statements.
pub(crate) async fn is_still_usable(db: &mut PgConnection) -> sqlx::Result<bool> {
    let is_same_schema = sqlx::query_scalar!(
        "SELECT current_setting('mithril.schema') = to_regclass('_sqlx_migrations')::oid::text
         WHERE must_be_primary()"
    );
    Ok(is_same_schema.fetch_one(db).await? == Some(true))
}

pub(super) async fn discard_plans(db: &mut PgConnection) -> sqlx::Result<()> {
    sqlx::raw_sql("DISCARD PLANS").execute(db).await?;
    Ok(())
}

/// Names one connection to the server, as the key of an advisory lock that it holds. A process id
/// would not do: after a failover, or behind a pooler, it can be someone else's.
#[derive(Clone, Copy, PartialEq)]
pub struct ConnectionTag(i32);

impl ConnectionTag {
    /// The lock's first key: `MITC` in ASCII.
    const LOCK_CLASS: i32 = 0x4d49_5443;

    pub(super) async fn put_on(db: &mut PgConnection) -> sqlx::Result<Self> {
        loop {
            let key = rand::random_range(0..i32::MAX);
            let lock = format!("SELECT pg_try_advisory_lock({}, {key})", Self::LOCK_CLASS);
            let locked = sqlx::raw_sql(AssertSqlSafe(lock)).fetch_one(&mut *db);
            if locked.await?.try_get(0)? {
                return Ok(Self(key));
            }
        }
    }

    /// Ends the tagged connection's server process, from another connection. On success it is gone,
    /// and whatever it was doing has either committed or never will.
    pub async fn terminate(self, db: &mut PgConnection) -> sqlx::Result<()> {
        let is_gone = sqlx::query_scalar!(
            "SELECT pg_terminate_backend(pid, 1000)
             FROM pg_locks
             WHERE locktype = 'advisory' AND objsubid = 2
               AND classid = $1::int::oid AND objid = $2::int::oid
               AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
            Self::LOCK_CLASS,
            self.0,
        );
        if is_gone.fetch_optional(db).await? == Some(Some(false)) {
            return Err(std::io::Error::other("an abandoned statement has not ended yet").into());
        }
        Ok(())
    }
}
