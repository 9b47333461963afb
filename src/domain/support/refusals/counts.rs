//! Reading the hourly counts of refusals and of sign-ins.

use sqlx::PgConnection;

use super::store::{SIGNED_IN, UNKNOWN_MIS};
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::ClientId;

const MAX_RANKED: i64 = 8;

pub struct Hour {
    pub start: DateTime,
    pub sign_ins: i64,
    pub refusals: i64,
    /// How many of the refusals were counted but have no entry in the log.
    pub unlogged: i64,
}

pub async fn by_hour(db: &mut PgConnection, since: DateTime) -> Result<Vec<Hour>> {
    let hours = sqlx::query_as!(
        Hour,
        r#"SELECT hour AS start,
                  coalesce(sum(total) FILTER (WHERE outcome = $2), 0)::bigint AS "sign_ins!",
                  coalesce(sum(total) FILTER (WHERE outcome <> $2), 0)::bigint AS "refusals!",
                  sum(unlogged)::bigint AS "unlogged!"
           FROM hourly_counts
           WHERE hour >= $1
           GROUP BY hour"#,
        since,
        SIGNED_IN
    );
    Ok(hours.fetch_all(db).await?)
}

/// Counts refusals by reason, and returns the most frequent first.
pub async fn by_reason(db: &mut PgConnection, since: DateTime) -> Result<Vec<(String, i64)>> {
    let query = sqlx::query!(
        r#"SELECT outcome, sum(total)::bigint AS "total!"
           FROM hourly_counts
           WHERE hour >= $1 AND outcome <> $2
           GROUP BY 1
           ORDER BY 2 DESC, 1
           LIMIT $3"#,
        since,
        SIGNED_IN,
        MAX_RANKED
    );
    let rows = query.fetch_all(db).await?;
    Ok(rows
        .into_iter()
        .map(|row| (row.outcome, row.total))
        .collect())
}

/// Counts refusals by MIS, and returns the most frequent first. `None` stands for the refusals
/// whose MIS is not known.
pub async fn by_mis(
    db: &mut PgConnection,
    since: DateTime,
) -> Result<Vec<(Option<ClientId>, i64)>> {
    let query = sqlx::query!(
        r#"SELECT nullif(consumer_id, $4) AS "id: ClientId", sum(total)::bigint AS "total!"
           FROM hourly_counts
           WHERE hour >= $1 AND outcome <> $2
           GROUP BY 1
           ORDER BY 2 DESC, 1
           LIMIT $3"#,
        since,
        SIGNED_IN,
        MAX_RANKED,
        UNKNOWN_MIS
    );
    let rows = query.fetch_all(db).await?;
    Ok(rows.into_iter().map(|row| (row.id, row.total)).collect())
}
