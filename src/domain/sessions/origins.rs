//! Where and when a session was last seen. The access decision never writes here.

use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::origin;

/// The request being served comes from the session's user.
pub async fn note_origin(db: &mut PgConnection, session_id: Uuid, now: DateTime) -> Result<()> {
    sqlx::query!(
        "INSERT INTO session_origins (session_id, address, user_agent, used_at)
         VALUES ($1, $2, $3, $4)
         ON CONFLICT (session_id) DO UPDATE SET address = $2, user_agent = $3, used_at = $4",
        session_id,
        origin::address().map(|address| address.to_string()),
        origin::user_agent(),
        now,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// For a use that stores no token. Close ones count as one, so that a client in a loop causes no stream of writes.
pub async fn note_use(pool: &PgPool, session_id: Uuid, now: DateTime) -> Result<()> {
    sqlx::query!(
        "UPDATE session_origins
         SET used_at = $2
         WHERE session_id = $1 AND used_at < $2::timestamptz - interval '5 minutes'",
        session_id,
        now,
    )
    .execute(pool)
    .await?;
    Ok(())
}
