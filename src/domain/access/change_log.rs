//! The table `access_changes`, where triggers write the id of each session, user or client that changes.

use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use crate::base::error::Result;

/// With more changes than this at once, it is quicker to start afresh.
const MOST_CHANGES: usize = 1000;

pub enum Changes {
    Everything,
    Only(Vec<Uuid>),
}

/// Returns today's snapshot, and the changes that the `earlier` one could not see.
pub async fn read_since(db: &mut PgConnection, earlier: Option<&str>) -> sqlx::Result<(String, Changes)> {
    // Transactions commit out of order. So the unseen ones are those that had not begun at the earlier snapshot,
    // and those that were still running.
    let log = sqlx::query!(
        r#"SELECT pg_current_snapshot()::text AS "snapshot!",
                  ARRAY(
                      SELECT subject
                      FROM access_changes
                      WHERE xid >= pg_snapshot_xmax($1::text::pg_snapshot)
                      UNION ALL
                      SELECT subject
                      FROM access_changes
                      WHERE xid = ANY (ARRAY(SELECT pg_snapshot_xip($1::pg_snapshot)))
                      LIMIT $2
                  ) AS "subjects!: Vec<Option<Uuid>>""#,
        earlier,
        MOST_CHANGES as i64,
    )
    .fetch_one(db)
    .await?;
    // An entry with no subject says that everything has changed.
    let changes = if log.subjects.len() == MOST_CHANGES || log.subjects.contains(&None) {
        Changes::Everything
    } else {
        Changes::Only(log.subjects.into_iter().flatten().collect())
    };
    Ok((log.snapshot, changes))
}

/// Trimming makes every replica clear its cache, so the log is emptied whole, and only about once an hour.
pub async fn is_due_for_trimming(pool: &PgPool) -> Result<bool> {
    let oldest = sqlx::query_scalar!(
        r#"SELECT at < now() - interval '1 hour' AS "is_due!"
           FROM access_changes
           ORDER BY xid
           LIMIT 1"#
    );
    Ok(oldest.fetch_optional(pool).await? == Some(true))
}

/// Deletes up to `most` entries, and returns how many. In their place it leaves one which says that everything has
/// changed, for any replica that had not read them.
pub async fn trim(pool: &PgPool, most: i64) -> Result<i64> {
    let trimmed = sqlx::query_scalar!(
        r#"WITH trimmed AS (
               DELETE FROM access_changes
               WHERE ctid = ANY (ARRAY(
                   SELECT ctid FROM access_changes ORDER BY xid LIMIT $1 FOR UPDATE SKIP LOCKED
               ))
               RETURNING 1
           ), everything AS (
               INSERT INTO access_changes (subject)
               SELECT NULL FROM trimmed LIMIT 1
           )
           SELECT count(*) AS "rows!" FROM trimmed"#,
        most
    );
    Ok(trimmed.fetch_one(pool).await?)
}
