//! Row locks on users. Opening a session and ending a user's sessions both lock the user first. A
//! change that ends sessions, such as a new password, therefore cannot miss a concurrent sign-in
//! that relied on the old state.

use sqlx::PgConnection;

use crate::base::error::{Reason, Result};
use crate::base::ids::{PersonId, SessionId, UserId};

/// Locks users by user id or person id, always in the same order to avoid deadlocks.
pub async fn lock_users(
    db: &mut PgConnection,
    ids: &[UserId],
    person_ids: &[PersonId],
) -> Result<()> {
    sqlx::query!(
        "SELECT FROM users WHERE id = ANY($1) OR person_id = ANY($2) ORDER BY id FOR NO KEY UPDATE",
        ids as _,
        person_ids as _
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Locks and returns the users that no other transaction has locked. It never waits.
pub async fn try_lock_users(db: &mut PgConnection, ids: &[UserId]) -> Result<Vec<UserId>> {
    let locked = sqlx::query_scalar!(
        r#"SELECT id AS "id: UserId" FROM users WHERE id = ANY($1) FOR NO KEY UPDATE SKIP LOCKED"#,
        ids as _
    );
    Ok(locked.fetch_all(db).await?)
}

/// Call it after locking the user, to check that the session which authorised the request has not
/// ended, or been left to a job to end, in the meantime.
pub async fn ensure_alive(db: &mut PgConnection, id: SessionId) -> Result<()> {
    if alive_among(db, &[id]).await?.is_empty() {
        return Err(Reason::TokenInvalid.into());
    }
    Ok(())
}

pub async fn alive_among(db: &mut PgConnection, ids: &[SessionId]) -> Result<Vec<SessionId>> {
    let alive = sqlx::query_scalar!(
        r#"SELECT s.id AS "id: SessionId" FROM sessions s
           WHERE s.id = ANY($1)
             AND s.end_reason IS NULL
             AND CASE WHEN s.client_id IS NULL THEN NOT awaits_ending(s.id)
                      ELSE (SELECT f.end_reason IS NULL AND NOT f.user_is_blocked
                            FROM session_facts f WHERE f.id = s.id)
                 END"#,
        ids as _
    );
    Ok(alive.fetch_all(db).await?)
}

pub async fn lock_user(db: &mut PgConnection, id: UserId) -> Result<()> {
    lock_users(db, &[id], &[]).await
}
