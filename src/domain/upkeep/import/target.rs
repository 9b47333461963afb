//! The database that is imported into. Everything that happens to it, including its migration, is
//! part of one transaction that the caller owns.

use sqlx::{AssertSqlSafe, PgConnection};

use super::error::{ImportError, Result};
use super::source_tables::{Table, count_rows};
use crate::base::db::{self, DroppedKeys};

/// The tables have no indexes while they are loaded, so a nested loop would take quadratic time.
const BULK_LOAD_SETTINGS: &str = "
    SET LOCAL statement_timeout = 0;
    SET LOCAL lock_timeout = 0;
    SET LOCAL idle_in_transaction_session_timeout = 0;
    SET LOCAL work_mem = '64MB';
    SET LOCAL jit = off;
    SET LOCAL enable_nestloop = off";

/// Migrates the target and locks it. Fails if it already has users or clients.
pub async fn prepare_target(db: &mut PgConnection) -> Result<()> {
    sqlx::raw_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        .execute(&mut *db)
        .await?;
    sqlx::raw_sql(BULK_LOAD_SETTINGS).execute(&mut *db).await?;
    db::advisory_lock(db, "import").await?;

    // This is checked before any table is locked, so that naming a live database by mistake does
    // not block its requests.
    ensure_empty(db).await?;
    db::migrate_within(db).await?;
    sqlx::raw_sql("LOCK TABLE users, clients, client_types, roles")
        .execute(&mut *db)
        .await?;
    ensure_empty(db).await
}

async fn ensure_empty(db: &mut PgConnection) -> Result<()> {
    let mut non_empty = Vec::new();
    for table in [Table::Users, Table::Clients] {
        if !db::has_table(db, table.as_str()).await? {
            continue;
        }
        let rows = count_rows(db, table).await?;
        if rows > 0 {
            non_empty.push(format!("{} ({rows})", table.as_str()));
        }
    }
    if non_empty.is_empty() {
        return Ok(());
    }

    let name = sqlx::query_scalar!(r#"SELECT current_database()::text AS "name!""#)
        .fetch_one(db)
        .await?;
    Err(ImportError::Refused(format!(
        "the target database {name:?} already has {}; \
         import into one that has no users and no clients",
        non_empty.join(" and ")
    )))
}

/// Prepares the empty tables for bulk loading. Returns the indexes and keys to restore afterwards.
pub async fn drop_keys_and_truncate(db: &mut PgConnection) -> Result<DroppedKeys> {
    let tables: Vec<_> = Table::copied_into_empty()
        .map(Table::as_str)
        .chain(["sessions"])
        .collect();
    let keys = db::drop_keys(db, &tables).await?;
    // `TRUNCATE` gives the tables new files, which a rollback removes at once. Otherwise a rollback
    // would leave dead rows until the next vacuum.
    sqlx::raw_sql(AssertSqlSafe(format!("TRUNCATE {}", tables.join(", "))))
        .execute(db)
        .await?;
    Ok(keys)
}
