//! Which releases are connected to the database now.

use sqlx::{AssertSqlSafe, PgConnection};

use crate::base::error::Result;

/// The first key of an advisory lock: `MITH` in ASCII.
const LOCK_CLASS: i32 = 0x4d49_5448;
/// Its second key, as SQL.
const RELEASE_NUMBER: &str = concat!(
    env!("CARGO_PKG_VERSION_MAJOR"),
    " * 1000 + ",
    env!("CARGO_PKG_VERSION_MINOR")
);
/// Releases before 0.3 take no such lock, so they are known by what they ask all the time, busy or idle.
const ROUTINE_QUERIES: &str =
    "logout_notices|mass_logouts|access_changes|session_facts|pg_current_snapshot";

/// A shared lock shows this connection's release for as long as it lives. Its `application_name` is the operator's.
pub(super) async fn announce_release(db: &mut PgConnection) -> sqlx::Result<()> {
    let lock = format!("SELECT pg_advisory_lock_shared({LOCK_CLASS}, {RELEASE_NUMBER})");
    sqlx::raw_sql(AssertSqlSafe(lock))
        .execute(db)
        .await
        .map(drop)
}

/// The addresses that older releases are connected from, as far as this role may see.
pub async fn older_replicas(db: &mut PgConnection) -> Result<Vec<String>> {
    let addresses = sqlx::query_scalar(AssertSqlSafe(format!(
        "SELECT DISTINCT coalesce(host(client_addr), 'a local socket')
         FROM pg_stat_activity a
         LEFT JOIN pg_locks l ON l.pid = a.pid AND locktype = 'advisory' AND classid = {LOCK_CLASS} AND objsubid = 2
         WHERE datname = current_database()
           AND coalesce(objid::int < {RELEASE_NUMBER}, backend_type = 'client backend' AND query ~ $1)
         ORDER BY 1"
    )));
    Ok(addresses.bind(ROUTINE_QUERIES).fetch_all(db).await?)
}
