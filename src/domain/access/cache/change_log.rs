//! The table `access_changes`, where triggers write the id of each session, user, client or connection that changes.

use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::Result;

/// With more changes than this at once, it is quicker to start afresh.
const MAX_CHANGES: i64 = 100_000;

/// How far the log has been read, at a moment when its triggers were all on.
#[derive(Clone)]
pub struct Position {
    /// The transactions that had committed.
    snapshot: String,
    /// The run of the server, and the state of the tables and their triggers.
    version: String,
    /// By the database's clock.
    pub at: DateTime,
}

pub enum Changes {
    /// Or, at least, the log cannot show that anything is unchanged.
    Everything,
    Only {
        subjects: Vec<Uuid>,
        /// A client type has been edited.
        all_brokers: bool,
    },
}

/// Returns the changes since `earlier`, and today's position unless changes now go unlogged.
pub async fn read_since(
    db: &mut PgConnection,
    earlier: Option<&Position>,
) -> sqlx::Result<(Changes, Option<Position>)> {
    if let Some(earlier) = earlier
        && let Some(at) = time_if_nothing_committed(db, earlier).await?
    {
        let none = Changes::Only {
            subjects: Vec::new(),
            all_brokers: false,
        };
        return Ok((
            none,
            Some(Position {
                at,
                ..earlier.clone()
            }),
        ));
    }
    read_log(db, earlier).await
}

/// Without a commit, neither the log nor the catalogue can have changed. That is so for most batches, and this
/// query is several times cheaper than reading them.
async fn time_if_nothing_committed(
    db: &mut PgConnection,
    earlier: &Position,
) -> sqlx::Result<Option<DateTime>> {
    let now = sqlx::query_scalar!(
        r#"SELECT clock_timestamp() AS "now!"
           WHERE pg_current_snapshot()::text = $1 AND current_setting('transaction_read_only') = 'off'"#,
        earlier.snapshot,
    );
    Ok(now
        .fetch_optional(db)
        .await?
        .filter(|now| earlier.at <= *now))
}

async fn read_log(
    db: &mut PgConnection,
    earlier: Option<&Position>,
) -> sqlx::Result<(Changes, Option<Position>)> {
    // Transactions commit out of order. So the unseen ones are those that had not begun at the earlier snapshot,
    // and those that were still running. A restored dump can hold entries from another server's future.
    // A trimming is of no account if all that it deleted had committed by that snapshot, and so was read.
    let log = sqlx::query!(
        r#"SELECT pg_current_snapshot()::text AS "snapshot!",
                  clock_timestamp() AS "at!",
                  CASE WHEN must_be_primary() THEN pg_postmaster_start_time() || ' ' || access_log_version()
                  END AS version,
                  count(*) AS "entries!",
                  array_agg(subject) FILTER (WHERE subject IS NOT NULL) AS subjects,
                  bool_or(is_of_brokers) IS TRUE AS "is_of_brokers!",
                  bool_or(subject IS NULL
                          AND NOT is_of_brokers
                          AND (trimmed_up_to < pg_snapshot_xmin($1::text::pg_snapshot)) IS NOT TRUE
                  ) IS TRUE AS "is_of_everything!"
           FROM (SELECT subject, is_of_brokers, trimmed_up_to
                 FROM access_changes
                 WHERE xid >= pg_snapshot_xmax($1::text::pg_snapshot)
                   AND xid < pg_snapshot_xmax(pg_current_snapshot())
                 UNION ALL
                 SELECT subject, is_of_brokers, trimmed_up_to
                 FROM access_changes
                 WHERE xid = ANY (ARRAY(SELECT pg_snapshot_xip($1::text::pg_snapshot)))
                 LIMIT $2) unseen"#,
        earlier.map(|earlier| earlier.snapshot.as_str()),
        MAX_CHANGES,
    )
    .fetch_one(db)
    .await?;
    let position = log.version.map(|version| Position {
        snapshot: log.snapshot,
        version,
        at: log.at,
    });
    let is_unbroken = earlier
        .zip(position.as_ref())
        .is_some_and(|(earlier, now)| earlier.version == now.version && earlier.at <= now.at);
    let changes = if !is_unbroken || log.entries == MAX_CHANGES || log.is_of_everything {
        Changes::Everything
    } else {
        Changes::Only {
            subjects: log.subjects.unwrap_or_default(),
            all_brokers: log.is_of_brokers,
        }
    };
    Ok((changes, position))
}

/// False while a trigger is off. Decisions are then still right, but each is read afresh.
pub async fn is_complete(pool: &PgPool) -> Result<bool> {
    let version = sqlx::query_scalar!("SELECT access_log_version()")
        .fetch_one(pool)
        .await?;
    Ok(version.is_some())
}

/// Not more often than this, because each trimming empties the cache of a replica that is behind with the log.
pub async fn is_due_for_trimming(pool: &PgPool) -> Result<bool> {
    let oldest = sqlx::query_scalar!(
        r#"SELECT at < now() - interval '1 hour' AS "is_due!"
           FROM access_changes
           ORDER BY xid
           LIMIT 1"#
    );
    Ok(oldest.fetch_optional(pool).await? == Some(true))
}

/// Deletes up to `most` entries, and returns how many. They are so old that every working replica has read them, and
/// the log's own trigger tells any other that they are gone.
pub async fn trim(pool: &PgPool, limit: i64) -> Result<u64> {
    let trimmed = sqlx::query!(
        "DELETE FROM access_changes
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM access_changes
             WHERE at < now() - interval '30 minutes'
             ORDER BY xid
             LIMIT $1
             FOR UPDATE SKIP LOCKED
         ))",
        limit
    );
    Ok(trimmed.execute(pool).await?.rows_affected())
}
