//! What comes before the deletion of a user, which takes their sessions with it.

use sqlx::PgConnection;

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::domain::sessions::locks::lock_users;
use crate::domain::sessions::logout_notices::{self, Ending};
use crate::domain::sessions::mass_logouts;

/// Call it before deleting a user, which deletes their sessions too. It queues the logout notices.
pub async fn end_with_user(db: &mut PgConnection, user_id: UserId) -> Result<()> {
    lock_users(db, &[user_id], &[]).await?;
    logout_notices::queue(db, Ending::WithUser(user_id)).await?;
    // This must come second, so that a mass logout which commits between the two statements is seen
    // by one of them.
    mass_logouts::expand_for_user(db, user_id).await
}

/// Call it before the transaction that deletes a user, which could not delete a long past in time.
/// What this has deleted stays deleted if the request runs out of time, so a retry gets further.
/// A thousand are left to the transaction, so for most users a refusal has deleted nothing.
pub async fn delete_long_past(pool: &Pool, user_id: UserId) -> Result<()> {
    let delete_batch = || {
        sqlx::query!(
            "DELETE FROM sessions
             WHERE id = ANY (ARRAY(
                 SELECT id FROM sessions
                 WHERE (user_id = $1 OR applicant_user_id = $1)
                   AND (end_reason IS NOT NULL OR expires_at <= (SELECT long_expired_until($1)))
                 OFFSET 1000 LIMIT 5000
                 FOR UPDATE SKIP LOCKED
             ))",
            user_id as _
        )
    };
    while delete_batch().execute(pool).await?.rows_affected() > 0 {}
    Ok(())
}
