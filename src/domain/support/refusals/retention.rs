//! Deleting old refusals, so that the log is bounded in age and, even under a flood, in size.

use chrono::TimeDelta;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;

const MAX_REFUSALS: i64 = 1_000_000;
const KEEP_COUNTS: TimeDelta = TimeDelta::days(8);

/// Deletes up to `limit` refusals, and returns how many. Old hourly counts are deleted too.
pub async fn delete_old(
    pool: &Pool,
    now: DateTime,
    keep_for: TimeDelta,
    limit: i64,
) -> Result<u64> {
    sqlx::query!(
        "DELETE FROM hourly_counts WHERE hour < $1",
        now - KEEP_COUNTS
    )
    .execute(pool)
    .await?;

    // The size limit is turned into a cutoff time. That works because the order by position is the
    // order by time, give or take a second.
    let deleted = sqlx::query!(
        "DELETE FROM refusals
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM refusals
             WHERE at <= greatest($1, (SELECT at
                                       FROM refusals
                                       WHERE position <= (SELECT max(position) FROM refusals) - $2
                                       ORDER BY position DESC
                                       LIMIT 1))
             ORDER BY at
             LIMIT $3
             FOR UPDATE SKIP LOCKED
         ))",
        now - keep_for,
        MAX_REFUSALS,
        limit
    );
    Ok(deleted.execute(pool).await?.rows_affected())
}
