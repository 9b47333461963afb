//! The browsers in which a user has signed in. A known browser gets no access by being known: its
//! failed logins are only counted separately from everyone else's.

use chrono::TimeDelta;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::base::secrets::Digest;

/// How long a browser stays known after the last sign-in there.
pub const LIFETIME: TimeDelta = TimeDelta::days(180);
/// Limited because each known browser has its own failure count, and so allows more guesses.
const MAX_KNOWN_BROWSERS: i64 = 10;

pub(super) async fn is_known(
    db: &mut PgConnection,
    now: DateTime,
    user_id: Option<UserId>,
    device: Digest,
) -> Result<bool> {
    let known = sqlx::query!(
        "SELECT FROM known_browsers WHERE user_id = $1 AND device = $2 AND expires_at > $3",
        user_id as _,
        device as _,
        now
    );
    Ok(known.execute(db).await?.rows_affected() > 0)
}

/// The caller holds the user's lock.
pub async fn remember(
    db: &mut PgConnection,
    now: DateTime,
    user_id: UserId,
    device: Digest,
) -> Result<()> {
    sqlx::query!(
        "WITH oldest AS (
             DELETE FROM known_browsers
             WHERE user_id = $1
               AND device IN (SELECT device
                              FROM known_browsers
                              WHERE user_id = $1 AND device <> $2
                              ORDER BY expires_at DESC
                              OFFSET $4::bigint - 1)
         )
         INSERT INTO known_browsers (user_id, device, expires_at)
         VALUES ($1, $2, $3)
         ON CONFLICT (user_id, device) DO UPDATE SET expires_at = $3",
        user_id as _,
        device as _,
        now + LIFETIME,
        MAX_KNOWN_BROWSERS,
    )
    .execute(db)
    .await?;
    Ok(())
}

pub async fn forget_all(db: &mut PgConnection, user_id: UserId) -> Result<()> {
    sqlx::query!(
        "DELETE FROM known_browsers WHERE user_id = $1",
        user_id as _
    )
    .execute(db)
    .await?;
    Ok(())
}
