//! Every job, and how often it runs.

use std::time::Duration;

use tokio::time::sleep;

use crate::app::App;
use crate::base::db::{self, Pool};
use crate::base::error::Result;
use crate::domain::sessions::expand_mass_logouts;
use crate::jobs::database_watch::{check_database, warn_of_unfinished_upgrade};
use crate::jobs::logout_notices::send_logout_notices;
use crate::jobs::mail::send_due_mail;
use crate::jobs::purge::purge;

const MAINTENANCE_INTERVAL: Duration = Duration::from_secs(5);
const REMINDER_INTERVAL: Duration = Duration::from_secs(3600);
const SENDING_INTERVAL: Duration = Duration::from_secs(1);
const STORING_INTERVAL: Duration = Duration::from_millis(500);

pub async fn run(app: App) {
    db::in_background(run_all(app)).await;
}

async fn run_all(app: App) {
    let free_memory = async {
        loop {
            sleep(Duration::from_secs(1)).await;
            app.metrics.compact();
            app.hasher.release_idle_memory();
        }
    };
    let purge = || purge(&app);
    let check_database = || check_database(&app);
    let check_upgrade = || warn_of_unfinished_upgrade(&app.pool);
    let send_mail = || send_due_mail(&app);
    let log_out = || expand_mass_logouts(&app.pool);
    let send_notices = || send_logout_notices(&app);
    let store_refusals = || app.refusals.flush(&app.pool);
    let watcher = Pool::for_batches(app.pool.primary().clone(), 1);
    let follow = async {
        while watcher.primary().can_move() {
            sleep(Duration::from_millis(200)).await;
            db::follow_primary(&watcher).await;
        }
    };
    tokio::join!(
        follow,
        every(SENDING_INTERVAL, "cannot measure the tables", || {
            db::watch_growth(&app.pool)
        }),
        free_memory,
        every(MAINTENANCE_INTERVAL, "cannot purge expired rows", purge),
        every(
            MAINTENANCE_INTERVAL,
            "cannot watch the database",
            check_database
        ),
        every(REMINDER_INTERVAL, "cannot check the upgrade", check_upgrade),
        every(
            SENDING_INTERVAL,
            "cannot work through the outbox",
            send_mail
        ),
        every(
            SENDING_INTERVAL,
            "cannot work through the mass logouts",
            log_out
        ),
        every(
            SENDING_INTERVAL,
            "cannot work through the logout notices",
            send_notices
        ),
        every(
            STORING_INTERVAL,
            "cannot store the refusals",
            store_refusals
        ),
    );
}

async fn every<F: Future<Output = Result<()>>>(
    interval: Duration,
    failure_message: &str,
    work: impl Fn() -> F,
) {
    loop {
        sleep(interval).await;
        if let Err(error) = work().await {
            tracing::warn!(%error, "{failure_message}");
        }
    }
}
