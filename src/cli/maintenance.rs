//! Background work: sending mail and logout notices, storing refusals, purging what has expired, watching the
//! database, and giving memory back.

use std::time::Duration;

use chrono::TimeDelta;
use tokio::time::sleep;

use crate::base::db;
use crate::base::error::{Error, Result};
use crate::cli::{demo, warnings};
use crate::domain::access::cache::change_log;
use crate::domain::people::outbox;
use crate::domain::sessions::expand_mass_logouts;
use crate::domain::store::audit;
use crate::domain::support::refusals;
use crate::domain::upkeep::purge::delete_expired;
use crate::web::app::App;
use crate::web::mail::send_due;
use crate::web::oauth::send_logout_notices;

const INTERVAL: Duration = Duration::from_secs(5);
const REMINDER_INTERVAL: Duration = Duration::from_secs(3600);
const SENDING_INTERVAL: Duration = Duration::from_secs(1);
const STORING_INTERVAL: Duration = Duration::from_millis(500);
/// While a mail server is being set up, one replica may have it and another not.
const KEEP_UNSENDABLE: TimeDelta = TimeDelta::hours(1);
const BATCH: i64 = 1000;
/// Between full batches, so that a backlog is worked off without crowding out traffic.
const PAUSE: Duration = Duration::from_millis(10);

pub async fn run(app: App) {
    let compact = async {
        loop {
            sleep(Duration::from_secs(1)).await;
            app.metrics.compact();
            app.hasher.release_idle_memory();
        }
    };
    tokio::join!(
        compact,
        every(INTERVAL, "cannot purge expired rows", || purge(&app)),
        every(INTERVAL, "cannot watch the database", || watch(&app)),
        every(REMINDER_INTERVAL, "cannot check the upgrade", || {
            warnings::of_upgrade(&app.pool)
        }),
        every(SENDING_INTERVAL, "cannot work through the outbox", || {
            send_due(&app)
        }),
        every(
            SENDING_INTERVAL,
            "cannot work through the mass logouts",
            || expand_mass_logouts(&app.pool)
        ),
        every(
            SENDING_INTERVAL,
            "cannot work through the logout notices",
            || send_logout_notices(&app)
        ),
        every(STORING_INTERVAL, "cannot store the refusals", || app
            .refusals
            .store(&app.pool)),
    );
}

async fn every<F: Future<Output = Result<()>>>(
    interval: Duration,
    failure: &str,
    work: impl Fn() -> F,
) {
    loop {
        sleep(interval).await;
        if let Err(error) = work().await {
            tracing::warn!(%error, "{failure}");
        }
    }
}

/// Looks at what can change under a running replica: after a restore, say, or on a new primary.
pub async fn watch(app: &App) -> Result<()> {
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

/// An outage of the database is passed over here, since [`watch`] reports it.
pub async fn until_superseded(app: &App) -> Error {
    loop {
        sleep(INTERVAL).await;
        if let Ok(Some(refusal)) = db::upgrade::superseded(&app.pool).await {
            return refusal;
        }
    }
}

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
        let spared = if app.config.demo { demo::MARKS } else { &[] };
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
