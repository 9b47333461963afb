//! Deleting what has expired. What cannot be deleted is passed over, and reported.

use std::time::Duration;

use chrono::TimeDelta;
use tokio::time::sleep;

use crate::app::App;
use crate::base::error::{Error, Result};
use crate::base::isolation::supervisor::ROUND_TIMEOUT;
use crate::domain::access::cache::change_log;
use crate::domain::people::outbox;
use crate::domain::store::audit;
use crate::domain::store::old_rows::{OldRows, Sweep};
use crate::domain::support::refusals;
use crate::domain::upkeep::purge::{DEMO_EVENTS, expired_rows};

pub const TASK: &str = "purge";
const INTERVAL: Duration = Duration::from_secs(5);
/// Finding the rows that are stuck takes some failed statements, which the server logs.
const INTERVAL_WHILE_STUCK: Duration = Duration::from_secs(60);
/// The pause between batches, so that clearing a backlog does not slow down requests.
const PAUSE: Duration = Duration::from_millis(10);
/// After this many batches of one table, those before it have their turn again.
const MAX_BATCHES: usize = 100;
/// How long a replica without a mail server leaves mail in the outbox. While a mail server is being
/// set up, another replica may already have it.
const KEEP_UNSENDABLE_MAIL: TimeDelta = TimeDelta::hours(1);

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Done,
    Stuck,
    Failed,
}

pub async fn run(app: App) {
    app.supervisor.register(TASK);
    let mut interval = INTERVAL;
    loop {
        sleep(interval).await;
        interval = match purge_all(&app).await {
            Outcome::Stuck => INTERVAL_WHILE_STUCK,
            Outcome::Done | Outcome::Failed => INTERVAL,
        };
    }
}

/// Runs until nothing is left that can be deleted.
pub async fn purge(app: &App) -> Result<()> {
    match purge_all(app).await {
        Outcome::Failed => Err(Error::internal("the purge failed; the log says why")),
        Outcome::Done | Outcome::Stuck => Ok(()),
    }
}

async fn purge_all(app: &App) -> Outcome {
    let lifetime = app.config.access_lifetime;
    let keys_pruned = supervised(app, app.jwt.keys.prune(app.now(), lifetime)).await;
    'tables: loop {
        let Some(tables) = supervised(app, old_rows(app)).await else {
            return Outcome::Failed;
        };
        let mut worst = keys_pruned.map_or(Outcome::Failed, |()| Outcome::Done);
        for rows in tables {
            let Some(outcome) = purge_table(app, &rows).await else {
                continue 'tables;
            };
            app.metrics
                .purge_stuck(rows.table, outcome != Outcome::Done);
            worst = worst.max(outcome);
        }
        return worst;
    }
}

async fn old_rows(app: &App) -> Result<Vec<OldRows>> {
    let (config, now) = (&app.config, app.now());
    let mut tables = Vec::from_iter(change_log::old_entries(&app.pool).await?);
    tables.extend(refusals::old_rows(&app.pool, now, config.keep_refusals).await?);
    if app.mail.is_none() {
        tables.push(outbox::untried_before(now - KEEP_UNSENDABLE_MAIL));
    }
    tables.extend(expired_rows(now, config.keep_expired));
    if let Some(keep_for) = config.keep_audit_events {
        let kept_actions = if config.demo { DEMO_EVENTS } else { &[] };
        tables.push(audit::events_before(now - keep_for, kept_actions));
    }
    Ok(tables)
}

/// Returns `None` if the table has a backlog, and its turn is over.
async fn purge_table(app: &App, rows: &OldRows) -> Option<Outcome> {
    match supervised(app, rows.exist(&app.pool)).await {
        Some(true) => {}
        Some(false) => return Some(Outcome::Done),
        None => return Some(Outcome::Failed),
    }

    let mut sweep = Sweep::of(rows);
    let mut batches = 0;
    while !sweep.is_finished {
        // A sweep that has met an obstacle would meet it again if it started over.
        if batches == MAX_BATCHES && sweep.obstacle.is_none() {
            return None;
        }
        let Some(deleted) = supervised(app, sweep.step(&app.pool)).await else {
            return Some(Outcome::Failed);
        };
        app.metrics.purged(rows.table, deleted);
        batches += 1;
        sleep(PAUSE).await;
    }

    if supervised(app, rows.exist(&app.pool)).await == Some(false) {
        return Some(Outcome::Done);
    }
    let cause = sweep.obstacle.as_deref();
    let cause = cause.unwrap_or("another transaction has locked them");
    tracing::warn!(
        table = rows.table,
        cause,
        "some expired rows were not deleted"
    );
    Some(Outcome::Stuck)
}

async fn supervised<T>(app: &App, step: impl Future<Output = Result<T>>) -> Option<T> {
    app.supervisor.run(TASK, ROUND_TIMEOUT, step).await
}
