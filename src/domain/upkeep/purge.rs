//! Deleting expired rows, a batch at a time. Every replica does this, and skips the rows that
//! another has locked.

use chrono::TimeDelta;
use sqlx::AssertSqlSafe;

use super::catalog;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::signatures::CLOCK_SKEW;

pub const DEMO_SEEDED: &str = "demo.seeded";
/// The audit events by which the demo recognizes its own database, and which must therefore be
/// kept.
pub const DEMO_EVENTS: &[&str] = &[DEMO_SEEDED, catalog::APPLIED_EVENT];

/// The tables whose rows are useless once they expire, each with a grace period before deletion.
const SHORT_LIVED: &[(&str, TimeDelta)] = &[
    ("throttle_events", TimeDelta::zero()),
    ("known_browsers", TimeDelta::zero()),
    ("submissions", TimeDelta::zero()),
    ("passkey_challenges", TimeDelta::zero()),
    ("former_signing_keys", TimeDelta::zero()),
    ("outbox", TimeDelta::zero()),
    ("logout_notices", TimeDelta::zero()),
    // Kept so that a user who opens an expired link can still be led back to their sign-in.
    ("password_links", TimeDelta::days(1)),
    // Kept so that a request in flight cannot find a signature still fresh after the record of its
    // use is gone.
    ("nonces", CLOCK_SKEW),
];

/// Every table that is purged. Audit events and refusals are deleted by their own modules.
pub fn tables() -> impl Iterator<Item = &'static str> {
    ["tokens", "sessions", "audit_events", "refusals"]
        .into_iter()
        .chain(SHORT_LIVED.iter().map(|(table, _)| *table))
}

/// Deletes up to `limit` rows from each table, and returns the count for each. Tokens and sessions
/// are kept for `keep_for` after they expire.
pub async fn delete_expired(
    pool: &Pool,
    now: DateTime,
    keep_for: TimeDelta,
    limit: i64,
) -> Result<Vec<(&'static str, u64)>> {
    let cutoff = now - keep_for;
    let tokens = sqlx::query!(
        "DELETE FROM tokens
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM tokens
             WHERE expires_at < $1
             ORDER BY expires_at
             LIMIT $2
             FOR UPDATE SKIP LOCKED
         ))",
        cutoff,
        limit
    );
    // A session is deleted only once its tokens are gone, so that no delete cascades to many rows.
    // `OFFSET 0` makes the planner look up each session's tokens instead of joining the two tables.
    let sessions = sqlx::query!(
        "DELETE FROM sessions
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM sessions s
             WHERE expires_at < least($1, (SELECT min(expires_at) FROM tokens))
               AND NOT EXISTS (SELECT FROM tokens WHERE session_id = s.id OFFSET 0)
             ORDER BY expires_at
             LIMIT $2
             FOR UPDATE SKIP LOCKED
         ))",
        cutoff,
        limit
    );
    let mut deleted = vec![
        ("tokens", tokens.execute(pool).await?.rows_affected()),
        ("sessions", sessions.execute(pool).await?.rows_affected()),
    ];

    for (table, grace) in SHORT_LIVED.iter().copied() {
        let statement = format!(
            "DELETE FROM {table}
             WHERE ctid = ANY (ARRAY(
                 SELECT ctid
                 FROM {table}
                 WHERE expires_at < $1
                 LIMIT $2
                 FOR UPDATE SKIP LOCKED
             ))"
        );
        let result = sqlx::query(AssertSqlSafe(statement))
            .bind(now - grace)
            .bind(limit)
            .execute(pool)
            .await?;
        deleted.push((table, result.rows_affected()));
    }
    Ok(deleted)
}
