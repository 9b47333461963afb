//! Detects a connection pooler in transaction mode, such as PgBouncer, which runs one connection's
//! statements on different server processes.

use sqlx::{Connection, PgConnection, Row};

use super::connection::with_timeout;
use super::primary::Primary;
use crate::base::error::{Error, Result};

/// Settings, prepared statements and the migration lock all belong to a server process, so each
/// connection needs a process of its own.
pub async fn ensure_session_mode(primary: &Primary, first: &mut PgConnection) -> Result<()> {
    let keeps_its_process = async {
        let first_pid = backend_pid(first).await?;
        let mut second = primary.connect().await?;
        // A pooler that shares processes either gives the second connection the first connection's
        // process, or moves the first connection to another process.
        let mut transaction = second.begin().await?;
        let is_kept = backend_pid(&mut transaction).await? != first_pid
            && backend_pid(first).await? == first_pid;
        transaction.rollback().await?;
        second.close().await?;
        Ok(is_kept)
    };
    if !with_timeout(keeps_its_process).await? {
        return Err(Error::internal(
            "DATABASE_URL leads to a pooler in transaction mode; Mithril needs pool_mode = session",
        ));
    }
    Ok(())
}

async fn backend_pid(db: &mut PgConnection) -> sqlx::Result<i32> {
    sqlx::raw_sql("SELECT pg_backend_pid()")
        .fetch_one(db)
        .await?
        .try_get(0)
}
