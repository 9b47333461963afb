//! Which rows have expired, and can be deleted.

use chrono::TimeDelta;

use super::catalog;
use crate::base::clock::DateTime;
use crate::domain::store::old_rows::OldRows;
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
    ("sign_up_tokens", TimeDelta::zero()),
    ("phone_codes", TimeDelta::zero()),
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

/// In the order in which to delete them. Tokens and sessions are kept for `keep_for` after they
/// expire.
pub fn expired_rows(now: DateTime, keep_for: TimeDelta) -> impl Iterator<Item = OldRows> {
    let expired = move |table, grace| OldRows::of(table, "expires_at", now - grace);
    // A session is deleted only once its tokens are gone, so that no delete cascades to many rows.
    // `OFFSET 0` makes the planner look up each session's tokens instead of joining the two tables.
    let has_no_tokens = "NOT EXISTS (SELECT FROM tokens WHERE session_id = old.id OFFSET 0)";
    let short_lived = SHORT_LIVED.iter();
    short_lived
        .map(move |(table, grace)| expired(table, *grace))
        .chain([
            expired("tokens", keep_for),
            expired("sessions", keep_for).only_if(has_no_tokens),
        ])
}
