//! Which refusals to delete, so that the log is bounded in age and, even under a flood, in size.

use chrono::TimeDelta;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::store::old_rows::OldRows;

const MAX_REFUSALS: i64 = 1_000_000;
const KEEP_COUNTS: TimeDelta = TimeDelta::days(8);

/// The old refusals, and the old hourly counts.
pub async fn old_rows(pool: &Pool, now: DateTime, keep_for: TimeDelta) -> Result<[OldRows; 2]> {
    // The size limit is turned into a cutoff time. That works because the order by position is the
    // order by time, give or take a second.
    let newest_over_limit = sqlx::query_scalar!(
        "SELECT at
         FROM refusals
         WHERE position <= (SELECT max(position) FROM refusals) - $1
         ORDER BY position DESC
         LIMIT 1",
        MAX_REFUSALS,
    );
    let newest_over_limit = newest_over_limit.fetch_optional(pool).await?;
    let newest = newest_over_limit.unwrap_or_default().max(now - keep_for);
    Ok([
        OldRows::of("refusals", "at", newest + TimeDelta::microseconds(1)),
        OldRows::of("hourly_counts", "hour", now - KEEP_COUNTS),
    ])
}
