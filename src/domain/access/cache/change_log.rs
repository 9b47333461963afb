//! The table `access_changes`, where triggers write the id of each session, user, client or
//! connection that changes.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::store::old_rows::OldRows;

/// With this many changes at once, it is quicker to empty the cache than to apply them.
const MAX_CHANGES: i64 = 100_000;

/// How far the log has been read. A position exists only while all of the log's triggers are on.
#[derive(Clone)]
pub struct Position {
    /// PostgreSQL's snapshot, which tells which transactions had committed.
    snapshot: String,
    /// Changes when the database server restarts or crashes, when the database is replaced, and
    /// when the tables or their triggers are altered.
    version: String,
    /// When the log was read, by the database's clock.
    pub at: DateTime,
}

pub enum Changes {
    /// Anything may have changed: the log cannot show that any fact is still valid.
    Everything,
    Only {
        subjects: Vec<Uuid>,
        /// True if a client type has been edited, which may affect any broker.
        all_brokers: bool,
    },
}

/// Returns the changes since `earlier` and the current position. There is no position while changes
/// are not being logged.
pub async fn read_since(
    db: &mut PgConnection,
    earlier: Option<&Position>,
) -> sqlx::Result<(Changes, Option<Position>)> {
    if let Some(earlier) = earlier
        && let Some(at) = time_if_nothing_committed(db, earlier).await?
    {
        let no_changes = Changes::Only {
            subjects: Vec::new(),
            all_brokers: false,
        };
        let position = Position {
            at,
            ..earlier.clone()
        };
        return Ok((no_changes, Some(position)));
    }
    read_log(db, earlier).await
}

/// Like [`read_since`], on another connection than the one that read `earlier`. Equal snapshots
/// prove nothing there, since it may lead to another server.
pub async fn read_after_reconnect(
    db: &mut PgConnection,
    earlier: Option<&Position>,
) -> sqlx::Result<(Changes, Option<Position>)> {
    sqlx::query!("INSERT INTO access_log_run DEFAULT VALUES ON CONFLICT DO NOTHING")
        .execute(&mut *db)
        .await?;
    read_log(db, earlier).await
}

/// Returns the database's time if no transaction has committed since `earlier`. Then neither the
/// log nor the system catalogue can have changed. That is the case for most batches, and this query
/// is several times cheaper than reading them.
async fn time_if_nothing_committed(
    db: &mut PgConnection,
    earlier: &Position,
) -> sqlx::Result<Option<DateTime>> {
    let query = sqlx::query_scalar!(
        r#"SELECT clock_timestamp() AS "now!"
           WHERE pg_current_snapshot()::text = $1
             AND current_setting('transaction_read_only') = 'off'"#,
        earlier.snapshot,
    );
    let now = query.fetch_optional(db).await?;
    Ok(now.filter(|now| earlier.at <= *now))
}

async fn read_log(
    db: &mut PgConnection,
    earlier: Option<&Position>,
) -> sqlx::Result<(Changes, Option<Position>)> {
    // Transactions commit out of order, so the unread entries are those of transactions that had
    // not begun at the earlier snapshot or were still running. Those that still are
    // must be left out, or each read would walk through their entries without seeing one. The upper
    // bound on `xid` is there because a restored dump can hold ids that this server has not reached
    // yet.
    //
    // The entry that records a trim is ignored if everything that the trim deleted had committed by
    // the earlier snapshot, and so has already been read.
    let log = sqlx::query!(
        r#"SELECT pg_current_snapshot()::text AS "snapshot!",
                  clock_timestamp() AS "at!",
                  CASE WHEN must_be_primary()
                       THEN concat_ws(' ', pg_postmaster_start_time(),
                                      (SELECT oid FROM pg_database WHERE datname = current_database()),
                                      (SELECT id FROM access_log_run), '') || access_log_version()
                  END AS version,
                  count(*) AS "entries!",
                  array_agg(subject) FILTER (WHERE subject IS NOT NULL) AS subjects,
                  bool_or(is_of_brokers) IS TRUE AS "affects_brokers!",
                  bool_or(subject IS NULL
                          AND NOT is_of_brokers
                          AND (SELECT bool_and(pg_visible_in_snapshot(xid, $1::text::pg_snapshot))
                               FROM unnest(trimmed_xids) xid) IS NOT TRUE
                  ) IS TRUE AS "affects_everything!"
           FROM (SELECT subject, is_of_brokers, trimmed_xids
                 FROM access_changes
                 WHERE xid >= pg_snapshot_xmax($1::text::pg_snapshot)
                   AND xid < pg_snapshot_xmax(pg_current_snapshot())
                 UNION ALL
                 SELECT subject, is_of_brokers, trimmed_xids
                 FROM access_changes
                 WHERE xid = ANY (ARRAY(SELECT xid FROM pg_snapshot_xip($1::text::pg_snapshot) xid
                                        WHERE pg_visible_in_snapshot(xid, pg_current_snapshot())))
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
    let is_continuous = match (earlier, &position) {
        (Some(earlier), Some(current)) => {
            earlier.version == current.version && earlier.at <= current.at
        }
        _ => false,
    };
    let changes = if !is_continuous || log.entries == MAX_CHANGES || log.affects_everything {
        Changes::Everything
    } else {
        Changes::Only {
            subjects: log.subjects.unwrap_or_default(),
            all_brokers: log.affects_brokers,
        }
    };
    Ok((changes, position))
}

/// False while one of the log's triggers is off. Decisions are still correct then, but none of them
/// can use the cache.
pub async fn is_complete(pool: &Pool) -> Result<bool> {
    let version = sqlx::query_scalar!("SELECT access_log_version()")
        .fetch_one(pool)
        .await?;
    Ok(version.is_some())
}

/// The entries to delete, once the oldest is an hour old. They are so old that every working
/// replica has read them, and any other learns of the deletion from the log's own trigger. Trimming
/// is kept this rare because it empties the cache of such a replica.
pub async fn old_entries(pool: &Pool) -> Result<Option<OldRows>> {
    let cutoff = sqlx::query_scalar!(
        r#"SELECT now() - interval '30 minutes' AS "cutoff!"
           WHERE (SELECT at FROM access_changes ORDER BY xid LIMIT 1) < now() - interval '1 hour'"#
    );
    Ok(cutoff.fetch_optional(pool).await?.map(|cutoff| OldRows {
        order: "xid",
        ..OldRows::of("access_changes", "at", cutoff)
    }))
}
