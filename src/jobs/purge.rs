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

/// How long a replica without a mail server leaves mail in the outbox. While a mail server is being
/// set up, another replica may already have it.
const KEEP_UNSENDABLE_MAIL: TimeDelta = TimeDelta::hours(1);
const BATCH_SIZE: i64 = 1000;
/// The pause between full batches, so that clearing a backlog does not slow down requests.
const PAUSE: Duration = Duration::from_millis(10);

/// Runs until nothing is left to purge.
pub async fn purge(app: &App) -> Result<()> {
    app.jwt
        .keys
        .prune(app.now(), app.config.access_lifetime)
        .await?;
    if change_log::is_due_for_trimming(&app.pool).await? {
        while change_log::trim(&app.pool, BATCH_SIZE).await? == BATCH_SIZE.unsigned_abs() {
            sleep(PAUSE).await;
        }
    }
    while purge_batch(app).await? {
        sleep(PAUSE).await;
    }
    Ok(())
}

/// Deletes one batch from each table. Returns true if there may be more.
async fn purge_batch(app: &App) -> Result<bool> {
    let mut deleted =
        delete_expired(&app.pool, app.now(), app.config.keep_expired, BATCH_SIZE).await?;
    let rows =
        refusals::delete_old(&app.pool, app.now(), app.config.keep_refusals, BATCH_SIZE).await?;
    deleted.push(("refusals", rows));
    if let Some(keep_for) = app.config.keep_audit_events {
        let kept_actions = if app.config.demo { DEMO_EVENTS } else { &[] };
        let rows =
            audit::delete_before(&app.pool, app.now() - keep_for, kept_actions, BATCH_SIZE).await?;
        deleted.push(("audit_events", rows));
    }
    if app.mail.is_none() {
        let rows =
            outbox::discard_before(&app.pool, app.now() - KEEP_UNSENDABLE_MAIL, BATCH_SIZE).await?;
        deleted.push(("outbox", rows));
    }

    let mut may_have_more = false;
    for (table, rows) in deleted {
        app.metrics.purged(table, rows);
        may_have_more |= rows == BATCH_SIZE.unsigned_abs();
    }
    Ok(may_have_more)
}
