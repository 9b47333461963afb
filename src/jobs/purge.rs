//! Deleting what has expired, a batch at a time.

use std::time::Duration;

use chrono::TimeDelta;
use tokio::time::sleep;

use crate::app::App;
use crate::base::error::Result;
use crate::domain::access::cache::change_log;
use crate::domain::people::outbox;
use crate::domain::store::audit;
use crate::domain::support::refusals;
use crate::domain::upkeep::purge::{DEMO_EVENTS, delete_expired};

/// While a mail server is being set up, one replica may have it and another not.
const KEEP_UNSENDABLE: TimeDelta = TimeDelta::hours(1);
const BATCH: i64 = 1000;
/// Between full batches, so that a backlog is worked off without crowding out traffic.
const PAUSE: Duration = Duration::from_millis(10);

/// Goes on, a batch at a time, until nothing is left to purge.
pub async fn purge(app: &App) -> Result<()> {
    app.jwt
        .keys
        .prune(app.now(), app.config.access_lifetime)
        .await?;
    if change_log::is_due_for_trimming(&app.pool).await? {
        while change_log::trim(&app.pool, BATCH).await? == BATCH.unsigned_abs() {
            sleep(PAUSE).await;
        }
    }
    while purge_once(app).await? {
        sleep(PAUSE).await;
    }
    Ok(())
}

/// True if there may be more.
async fn purge_once(app: &App) -> Result<bool> {
    let mut deleted = delete_expired(&app.pool, app.now(), app.config.keep_expired, BATCH).await?;
    deleted.push((
        "refusals",
        refusals::delete_old(&app.pool, app.now(), app.config.keep_refusals, BATCH).await?,
    ));
    if let Some(keep_for) = app.config.keep_audit_events {
        let spared = if app.config.demo { DEMO_EVENTS } else { &[] };
        deleted.push((
            "audit_events",
            audit::delete_before(&app.pool, app.now() - keep_for, spared, BATCH).await?,
        ));
    }
    if app.mail.is_none() {
        deleted.push((
            "outbox",
            outbox::discard_before(&app.pool, app.now() - KEEP_UNSENDABLE, BATCH).await?,
        ));
    }
    let mut is_behind = false;
    for (table, rows) in deleted {
        app.metrics.purged(table, rows);
        is_behind |= rows == BATCH.unsigned_abs();
    }
    Ok(is_behind)
}
