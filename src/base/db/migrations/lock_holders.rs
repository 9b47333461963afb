//! Whoever holds the locks that a migration is waiting for.

use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::time::sleep;

use crate::base::db::errors::is_lock_timeout;
use crate::base::error::Result;

/// PostgreSQL cancels an autovacuum only for someone who has waited `deadlock_timeout`, which is far
/// longer than a migration may keep requests queueing. So this waits for the vacuum's own kind of
/// lock, behind which no request queues. Returns true if it has cleared the way.
pub(super) async fn interrupt_autovacuum(db: &mut PgConnection) -> Result<bool> {
    let vacuumed = sqlx::query_scalar!(
        r#"SELECT DISTINCT c.oid::regclass::text AS "name!"
           FROM pg_locks l
           JOIN pg_class c ON c.oid = l.relation
           WHERE l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
             AND c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
             AND c.relkind = 'r' AND pg_has_role(c.relowner, 'USAGE')
             AND l.mode = 'ShareUpdateExclusiveLock' AND l.granted
             -- No user is behind an autovacuum.
             AND NOT EXISTS (SELECT FROM pg_stat_activity
                             WHERE pid = l.pid AND usesysid IS NOT NULL)"#
    );
    let tables = vacuumed.fetch_all(&mut *db).await?;
    if tables.is_empty() {
        return Ok(false);
    }

    let lock = format!(
        "SELECT set_config('lock_timeout', (setting::int + 2000)::text, true)
         FROM pg_settings WHERE name = 'deadlock_timeout';
         LOCK {} IN SHARE UPDATE EXCLUSIVE MODE",
        tables.join(", ")
    );
    let mut db = db.begin().await?;
    let locked = sqlx::raw_sql(AssertSqlSafe(lock)).execute(&mut *db).await;
    db.rollback().await?;
    match locked {
        // A vacuum against wraparound does not give way.
        Err(error) if is_lock_timeout(&error) => Ok(false),
        locked => Ok(locked.map(|_| true)?),
    }
}

/// Describes, for the log, the oldest transaction that has a lock on one of the tables both now and
/// after `pause`. Age alone would not do: it is unknown for another role's transaction, and for one
/// that begins or ends during the query.
pub(super) async fn oldest(db: &mut PgConnection, pause: Duration) -> Result<Option<String>> {
    let earlier = holders(db).await?;
    sleep(pause).await;
    let mut later = holders(db).await?.into_iter();
    let is_earlier = |holder: &Holder| {
        earlier
            .iter()
            .any(|one| one.transaction == holder.transaction)
    };
    Ok(later.find(is_earlier).map(|holder| holder.name))
}

struct Holder {
    transaction: String,
    name: String,
}

/// The oldest come first.
async fn holders(db: &mut PgConnection) -> Result<Vec<Holder>> {
    let holders = sqlx::query_as!(
        Holder,
        r#"SELECT l.virtualtransaction AS "transaction!",
                  CASE WHEN l.pid IS NULL THEN 'a prepared transaction'
                       ELSE concat_ws(' ', 'process', l.pid, a.usename, a.application_name,
                                      nullif(a.backend_type, 'client backend'))
                  END AS "name!"
           FROM pg_locks l
           JOIN pg_class c ON c.oid = l.relation
           LEFT JOIN pg_stat_activity a ON a.pid = l.pid
           WHERE l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
             AND c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
             AND l.granted AND l.pid IS DISTINCT FROM pg_backend_pid()
           ORDER BY a.xact_start NULLS FIRST"#
    );
    Ok(holders.fetch_all(db).await?)
}
