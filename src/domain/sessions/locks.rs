//! Opening a session and ending a user's sessions both lock the user's row first. So an ending can never miss a
//! sign-in that was judged on the very thing that it takes away.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::{Reason, Result};

/// Locks users, given by id or by person, always in the same order.
pub async fn lock_users(db: &mut PgConnection, ids: &[Uuid], person_ids: &[Uuid]) -> Result<()> {
    sqlx::query!(
        "SELECT FROM users WHERE id = ANY($1) OR person_id = ANY($2) ORDER BY id FOR NO KEY UPDATE",
        ids,
        person_ids
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Locks those of the users whom no one else has locked, and returns them. It waits for no one.
pub async fn lock_free_users(db: &mut PgConnection, ids: &[Uuid]) -> Result<Vec<Uuid>> {
    let locked = sqlx::query_scalar!(
        "SELECT id FROM users WHERE id = ANY($1) FOR NO KEY UPDATE SKIP LOCKED",
        ids
    );
    Ok(locked.fetch_all(db).await?)
}

/// For work that a session authorised a moment ago: checks again, now that the user is locked.
pub async fn ensure_alive(db: &mut PgConnection, id: Uuid) -> Result<()> {
    if alive_among(db, &[id]).await?.is_empty() {
        return Err(Reason::TokenInvalid.into());
    }
    Ok(())
}

pub async fn alive_among(db: &mut PgConnection, ids: &[Uuid]) -> Result<Vec<Uuid>> {
    let alive = sqlx::query_scalar!(
        r#"SELECT s.id
           FROM sessions s
           WHERE s.id = ANY($1)
             AND s.end_reason IS NULL
             AND (s.client_id IS NULL OR (SELECT f.end_reason IS NULL FROM session_facts f WHERE f.id = s.id))"#,
        ids
    );
    Ok(alive.fetch_all(db).await?)
}

pub async fn lock_user(db: &mut PgConnection, id: Uuid) -> Result<()> {
    lock_users(db, &[id], &[]).await
}
