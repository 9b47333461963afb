//! Which releases may serve from this database: the table `upgrades`.

use sqlx::{PgConnection, PgExecutor};

use crate::base::error::{Error, Result};
use crate::base::version::{RELEASE, VERSION};

/// True once no older replica serves.
pub async fn is_finished(db: impl PgExecutor<'_>) -> Result<bool> {
    Ok(sqlx::query_scalar!(
        r#"SELECT upgrade_is_finished($1) AS "is_finished!""#,
        RELEASE
    )
    .fetch_one(db)
    .await?)
}

/// Finishes the upgrade to this release and any before it, but not one to its successor. False if it was finished.
pub async fn finish(db: &mut PgConnection) -> Result<bool> {
    let finish = sqlx::query!(
        "UPDATE upgrades
         SET finished_at = now()
         WHERE finished_at IS NULL AND last_migration <= (SELECT last_migration FROM upgrades WHERE release = $1)",
        RELEASE
    );
    Ok(finish.execute(db).await?.rows_affected() > 0)
}

/// Why this release must not serve, if the upgrade to a later one has been finished.
pub async fn superseded(db: impl PgExecutor<'_>) -> Result<Option<Error>> {
    let successor = sqlx::query_scalar!(
        "SELECT release
         FROM upgrades
         WHERE finished_at IS NOT NULL AND last_migration > (SELECT last_migration FROM upgrades WHERE release = $1)
         ORDER BY last_migration DESC
         LIMIT 1",
        RELEASE
    );
    Ok(successor.fetch_optional(db).await?.map(|successor| {
        Error::internal(format!(
            "the upgrade to {successor} is finished, and this is {VERSION}; run {successor}"
        ))
    }))
}

/// For a schema whose newest migration this release does not have.
pub(super) async fn ensure_compatible(db: &mut PgConnection, newest_migration: i64) -> Result<()> {
    if let Some(refusal) = superseded(&mut *db).await? {
        return Err(refusal);
    }
    let successor = sqlx::query_scalar!(
        "SELECT release FROM upgrades WHERE previous_release = $1 AND last_migration = $2",
        RELEASE,
        newest_migration
    );
    let Some(successor) = successor.fetch_optional(db).await? else {
        return Err(Error::internal(format!(
            "the database has migration {newest_migration}, which is not marked as compatible with {VERSION}; \
             run the release that migrated it"
        )));
    };
    tracing::warn!(
        "an upgrade to {successor} is under way; this replica can serve until it is finished"
    );
    Ok(())
}
