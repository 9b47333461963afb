//! Opening a session and ending a user's sessions both lock the user's row first. So an ending can never miss a
//! sign-in that was judged on the very thing that it takes away.

use sqlx::PgConnection;

use crate::base::error::{Reason, Result};
use crate::base::ids::{PersonId, SessionId, UserId};

/// Locks users, given by id or by person, always in the same order.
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

/// Locks those of the users whom no one else has locked, and returns them. It waits for no one.
pub async fn lock_free_users(db: &mut PgConnection, ids: &[UserId]) -> Result<Vec<UserId>> {
    let locked = sqlx::query_scalar!(
        r#"SELECT id AS "id: UserId" FROM users WHERE id = ANY($1) FOR NO KEY UPDATE SKIP LOCKED"#,
        ids as _
    );
    Ok(locked.fetch_all(db).await?)
}

/// For work that a session authorised a moment ago: checks again, now that the user is locked.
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
             AND (s.client_id IS NULL OR (SELECT f.end_reason IS NULL FROM session_facts f WHERE f.id = s.id))"#,
        ids as _
    );
    Ok(alive.fetch_all(db).await?)
}

pub async fn lock_user(db: &mut PgConnection, id: UserId) -> Result<()> {
    lock_users(db, &[id], &[]).await
}
