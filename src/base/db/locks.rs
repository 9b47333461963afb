//! Advisory locks, for things that have no row to lock.

use sqlx::PgConnection;

use crate::base::error::Result;

/// Waits until no other transaction, on any replica, holds the lock `name`, and then holds it until
/// this transaction ends.
pub async fn advisory_lock(db: &mut PgConnection, name: &str) -> Result<()> {
    sqlx::query!(
        "SELECT FROM pg_advisory_xact_lock(hashtextextended($1, 0))",
        name
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Like [`advisory_lock`], but waits only for its holders, and not for those of this kind of lock.
pub async fn shared_advisory_lock(db: &mut PgConnection, name: &str) -> Result<()> {
    sqlx::query!(
        "SELECT FROM pg_advisory_xact_lock_shared(hashtextextended($1, 0))",
        name
    )
    .execute(db)
    .await?;
    Ok(())
}
