//! Rolling upgrades: which releases may serve from this database, and which are connected now.

use sqlx::{AssertSqlSafe, PgConnection, PgExecutor};

use crate::base::error::{Error, Reason, Result};
use crate::base::version::{RELEASE, VERSION};

/// True once no older replica serves.
pub async fn is_finished(db: impl PgExecutor<'_>) -> Result<bool> {
    Ok(sqlx::query_scalar!(
        r#"SELECT upgrade_is_finished($1) AS "is_finished!""#,
        RELEASE
    )
    .fetch_one(db)
    .await?)
}

/// A 503, for a feature that is right to ask for, but that an older replica would make unsafe.
pub async fn unavailable_until_finished(db: impl PgExecutor<'_>) -> Result<()> {
    if !is_finished(db).await? {
        return Err(Reason::UpgradeUnfinished.into());
    }
    Ok(())
}

/// Refuses `field` as the SQL function `refuse_until_upgraded` does, where no trigger can tell.
pub async fn ensure_finished(db: impl PgExecutor<'_>, field: &str) -> Result<()> {
    if is_finished(db).await? {
        return Ok(());
    }
    let problem = "cannot be used while an older release may be serving; once none is, run \
                   `mithril upgrade finish`";
    Err(Error::invalid(field, "upgrade", problem))
}

/// Marks the upgrades to this release and to earlier ones as finished, but not an upgrade to a
/// later release. Returns false if they were already finished.
pub async fn finish(db: &mut PgConnection) -> Result<bool> {
    let finish = sqlx::query!(
        "UPDATE upgrades
         SET finished_at = now()
         WHERE finished_at IS NULL
           AND last_migration <= (SELECT last_migration FROM upgrades WHERE release = $1)",
        RELEASE
    );
    Ok(finish.execute(db).await?.rows_affected() > 0)
}

/// Returns the error to stop with if the upgrade to a later release has been finished.
pub async fn superseded(db: impl PgExecutor<'_>) -> Result<Option<Error>> {
    let successor = sqlx::query_scalar!(
        "SELECT release
         FROM upgrades
         WHERE finished_at IS NOT NULL
           AND last_migration > (SELECT last_migration FROM upgrades WHERE release = $1)
         ORDER BY last_migration DESC
         LIMIT 1",
        RELEASE
    );
    Ok(successor.fetch_optional(db).await?.map(|successor| {
        Error::internal(format!(
            "the upgrade to {successor} is finished, and this is {VERSION}; run {successor}"
        ))
    }))
}

/// Checks that this release can serve from a schema whose newest migration it does not know.
pub(super) async fn ensure_compatible(db: &mut PgConnection, newest_migration: i64) -> Result<()> {
    if let Some(error) = superseded(&mut *db).await? {
        return Err(error);
    }
    let successor = sqlx::query_scalar!(
        "SELECT release FROM upgrades WHERE previous_release = $1 AND last_migration = $2",
        RELEASE,
        newest_migration
    );
    let Some(successor) = successor.fetch_optional(db).await? else {
        return Err(Error::internal(format!(
            "the database has migration {newest_migration}, which is not marked as compatible with \
             {VERSION}; run the release that migrated it"
        )));
    };
    tracing::warn!(
        "an upgrade to {successor} is under way; this replica can serve until it is finished"
    );
    Ok(())
}

/// The first key of the advisory lock that announces a release: `MITH` in ASCII.
const LOCK_CLASS: i32 = 0x4d49_5448;
/// The lock's second key, as an SQL expression.
const RELEASE_NUMBER: &str = concat!(
    env!("CARGO_PKG_VERSION_MAJOR"),
    " * 1000 + ",
    env!("CARGO_PKG_VERSION_MINOR")
);
/// Releases before 0.3 take no such lock, so they are recognised by the queries that they run all
/// the time, even when idle.
const ROUTINE_QUERIES: &str =
    "logout_notices|mass_logouts|access_changes|session_facts|pg_current_snapshot";

/// Takes a shared advisory lock that shows this connection's release for as long as it is open.
/// `application_name` is not used for this, because the operator may set it. If they have not, it
/// becomes `mithril`.
pub(super) async fn announce_release(db: &mut PgConnection) -> sqlx::Result<()> {
    let lock = format!(
        "SELECT pg_advisory_lock_shared({LOCK_CLASS}, {RELEASE_NUMBER});
         SELECT set_config('application_name', 'mithril', false)
         WHERE current_setting('application_name') = ''"
    );
    sqlx::raw_sql(AssertSqlSafe(lock)).execute(db).await?;
    Ok(())
}

/// The addresses that older releases are connected from, as far as this role may see.
pub async fn older_replicas(db: &mut PgConnection) -> Result<Vec<String>> {
    let addresses = sqlx::query_scalar(AssertSqlSafe(format!(
        "SELECT DISTINCT coalesce(host(client_addr), 'a local socket')
         FROM pg_stat_activity a
         LEFT JOIN pg_locks l ON l.pid = a.pid
           AND locktype = 'advisory' AND classid = {LOCK_CLASS} AND objsubid = 2
         WHERE datname = current_database()
           AND coalesce(objid::int < {RELEASE_NUMBER},
                        backend_type = 'client backend' AND query ~ $1)
         ORDER BY 1"
    )));
    Ok(addresses.bind(ROUTINE_QUERIES).fetch_all(db).await?)
}
