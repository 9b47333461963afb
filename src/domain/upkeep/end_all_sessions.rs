//! Ending every session of every kind, as an operator must after restoring a backup: whatever was
//! revoked since the backup is alive again.

use serde_json::json;

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::sessions;
use crate::domain::store::audit::{Actor, Event};

/// Password links go too, because one that was used since the backup would work again.
pub async fn end_all_sessions(pool: &Pool) -> Result<()> {
    // There may be many signed-in browsers.
    let mut db = pool.begin_without_timeout().await?;
    sessions::end_all(&mut db).await?;
    let links = sqlx::query!("DELETE FROM password_links")
        .execute(&mut *db)
        .await?;
    Event::new("session.ended_all", None)
        .with_details(json!({"password_links": links.rows_affected()}))
        .record(&mut db, Actor::Operator)
        .await?;
    Ok(db.commit().await?)
}
