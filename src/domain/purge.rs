//! Deleting what has expired, a batch at a time. Every replica does it, and each skips what another has taken.

use chrono::TimeDelta;
use sqlx::PgPool;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::domain::signatures::CLOCK_SKEW;

/// Audit events are deleted by [`crate::domain::audit::delete_before`].
pub const TABLES: [&str; 5] = ["tokens", "sessions", "throttle_events", "nonces", "audit_events"];

/// Deletes up to `most` rows from each table, and returns how many went from which. Tokens and sessions are kept
/// for a while after they expire.
pub async fn delete_expired(
    pool: &PgPool,
    now: DateTime,
    keep_for: TimeDelta,
    most: i64,
) -> Result<[(&'static str, u64); 4]> {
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
        most
    );
    // Only sessions whose tokens are gone, so that no delete cascades into a large one. `OFFSET 0` makes the
    // planner look each session's tokens up, instead of joining the two tables.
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
        most
    );
    let throttle_events = sqlx::query!(
        "DELETE FROM throttle_events
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM throttle_events
             WHERE expires_at < $1
             LIMIT $2
             FOR UPDATE SKIP LOCKED
         ))",
        now,
        most
    );
    // A little late, so that no request in flight finds a signature still fresh and its use forgotten.
    let nonces = sqlx::query!(
        "DELETE FROM nonces
         WHERE ctid = ANY (ARRAY(
             SELECT ctid
             FROM nonces
             WHERE expires_at < $1
             LIMIT $2
             FOR UPDATE SKIP LOCKED
         ))",
        now - CLOCK_SKEW,
        most
    );
    Ok([
        ("tokens", tokens.execute(pool).await?.rows_affected()),
        ("sessions", sessions.execute(pool).await?.rows_affected()),
        ("throttle_events", throttle_events.execute(pool).await?.rows_affected()),
        ("nonces", nonces.execute(pool).await?.rows_affected()),
    ])
}
