//! Deleting old audit events, if the operator has set a retention period.

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;

/// Deletes up to `limit` events, except those with one of `kept_actions`, and returns how many.
pub async fn delete_before(
    pool: &Pool,
    cutoff: DateTime,
    kept_actions: &[&str],
    limit: i64,
) -> Result<u64> {
    let mut db = pool.begin().await?;
    sqlx::query!("SET LOCAL mithril.audit_retention = on")
        .execute(&mut *db)
        .await?;
    let deleted = sqlx::query!(
        "DELETE FROM audit_events
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM audit_events
             WHERE at < $1 AND action <> ALL ($2)
             ORDER BY at
             LIMIT $3
             FOR UPDATE SKIP LOCKED
         ))",
        cutoff,
        kept_actions as _,
        limit
    );
    let deleted = deleted.execute(&mut *db).await?.rows_affected();
    db.commit().await?;
    Ok(deleted)
}
