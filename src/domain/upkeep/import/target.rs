//! The database that is moved into. All that happens to it, its migration too, is one transaction of the caller's.

use sqlx::{AssertSqlSafe, PgConnection};

use super::error::{ImportError, Result};
use super::source_tables::{Table, count_rows};
use crate::base::db::{self, DroppedKeys};

/// The tables have no indexes while they are loaded, so a nested loop would take quadratic time.
const BULK_WORK: &str = "SET LOCAL statement_timeout = 0;
                         SET LOCAL lock_timeout = 0;
                         SET LOCAL idle_in_transaction_session_timeout = 0;
                         SET LOCAL work_mem = '64MB';
                         SET LOCAL jit = off;
                         SET LOCAL enable_nestloop = off";

/// Migrates the target and locks it, unless it has users or clients.
pub async fn prepare_target(db: &mut PgConnection) -> Result<()> {
    sqlx::raw_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        .execute(&mut *db)
        .await?;
    sqlx::raw_sql(BULK_WORK).execute(&mut *db).await?;
    db::advisory_lock(db, "import").await?;
    // Asked before any table is locked, so that naming a live database by mistake holds up none of its requests.
    ensure_empty(db).await?;
    db::migrate_within(db).await?;
    sqlx::raw_sql("LOCK TABLE users, clients, client_types, roles")
        .execute(&mut *db)
        .await?;
    ensure_empty(db).await
}

async fn ensure_empty(db: &mut PgConnection) -> Result<()> {
    let mut held = Vec::new();
    for table in [Table::Users, Table::Clients] {
        if db::has_table(db, table.as_str()).await?
            && let rows @ 1.. = count_rows(db, table).await?
        {
            held.push(format!("{} ({rows})", table.as_str()));
        }
    }
    if held.is_empty() {
        return Ok(());
    }
    let name = sqlx::query_scalar!(r#"SELECT current_database()::text AS "name!""#)
        .fetch_one(db)
        .await?;
    Err(ImportError::Refused(format!(
        "the target database {name:?} already has {}; import into one that has no users and no clients",
        held.join(" and ")
    )))
}

/// Readies the empty tables for loading.
pub async fn clear_the_way(db: &mut PgConnection) -> Result<DroppedKeys> {
    let tables: Vec<_> = Table::loaded_whole()
        .map(Table::as_str)
        .chain(["sessions"])
        .collect();
    let keys = db::drop_keys(db, &tables).await?;
    // This gives the tables new files, which a rollback removes at once. Dead rows would wait for a vacuum.
    sqlx::raw_sql(AssertSqlSafe(format!("TRUNCATE {}", tables.join(", "))))
        .execute(db)
        .await?;
    Ok(keys)
}
