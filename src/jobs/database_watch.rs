//! Watching what can change under a running replica: the clock, the change log and the upgrade.

use std::time::Duration;

use tokio::time::sleep;

use crate::app::App;
use crate::base::db::{self, Pool, upgrade};
use crate::base::error::{Error, Result};
use crate::base::isolation::supervisor::ROUND_TIMEOUT;
use crate::domain::access::cache::change_log;

const CHECK_INTERVAL: Duration = Duration::from_secs(5);

/// Synchronises the clock, checks the change log and prepares the signing keys. It is repeated,
/// because a restore or a failover can change any of them.
pub async fn check_database(app: &App) -> Result<()> {
    db::set_clock(&app.pool, &app.clock).await?;
    let is_complete = change_log::is_complete(&app.pool).await?;
    app.metrics.change_log(is_complete);
    if !is_complete {
        tracing::warn!(
            "the cache is off, as not every change is logged; run `CALL watch_access_changes()`"
        );
    }
    app.jwt.keys.prepare().await
}

/// Returns once the upgrade to a later release is finished.
pub async fn until_superseded(app: &App) -> Error {
    loop {
        sleep(CHECK_INTERVAL).await;
        let check = upgrade::superseded(&app.pool);
        if let Some(Some(error)) = app
            .supervisor
            .run("upgrade_watch", ROUND_TIMEOUT, check)
            .await
        {
            return error;
        }
    }
}

pub async fn warn_of_unfinished_upgrade(pool: &Pool) -> Result<()> {
    if !upgrade::is_finished(pool).await? {
        tracing::warn!(
            "the upgrade is not finished; once every replica runs this release, run `mithril \
             upgrade finish`"
        );
    }
    Ok(())
}
