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

/// For work that a session authorised a moment ago: checks again, now that the user is locked.
pub async fn ensure_alive(db: &mut PgConnection, id: Uuid) -> Result<()> {
    let alive = sqlx::query!(
        "SELECT FROM session_facts WHERE id = $1 AND end_reason IS NULL
         UNION ALL
         SELECT FROM sessions WHERE id = $1 AND end_reason IS NULL AND client_id IS NULL",
        id
    );
    Reason::TokenInvalid.when(alive.execute(db).await?.rows_affected() == 0)
}

pub async fn lock_user(db: &mut PgConnection, id: Uuid) -> Result<()> {
    lock_users(db, &[id], &[]).await
}
