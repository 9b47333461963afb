//! Telling whether a pooler stands between, and hands a connection's statements to any server process.

use sqlx::{Connection, PgConnection, Row};

use super::connection::with_timeout;
use super::primary::Primary;
use crate::base::error::{Error, Result};

/// Settings, prepared statements and the migrations' lock all belong to a server process, so each connection needs
/// one to itself.
pub async fn ensure_session_mode(primary: &Primary, first: &mut PgConnection) -> Result<()> {
    let keeps_its_process = async {
        let own = server_process(first).await?;
        let mut second = primary.connect().await?;
        // A pooler that shares processes gives the second the first's, or else gives the first another.
        let mut holding = second.begin().await?;
        let is_kept =
            server_process(&mut holding).await? != own && server_process(first).await? == own;
        holding.rollback().await?;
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

async fn server_process(db: &mut PgConnection) -> sqlx::Result<i32> {
    sqlx::raw_sql("SELECT pg_backend_pid()")
        .fetch_one(db)
        .await?
        .try_get(0)
}
