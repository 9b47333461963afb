//! Every background task, and how often it runs.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::app::App;
use crate::base::db::{self, PrimaryWatch};
use crate::base::error::Result;
use crate::domain::access::Freshness;
use crate::jobs::database_watch::{check_database, warn_of_unfinished_upgrade};
use crate::jobs::logout_notices::{ExpandMassLogout, SendLogoutNotice};
use crate::jobs::mail::SendMail;
use crate::jobs::purge;
use crate::jobs::runner::{Job, Runner};
use crate::jobs::session_endings::FinishEnding;

const SECOND: Duration = Duration::from_secs(1);

/// They stop when the set is dropped.
pub fn start(app: &App) -> Result<JoinSet<()>> {
    let mut tasks = Tasks {
        app,
        set: JoinSet::new(),
    };
    // A replica that cannot do a kind of job leaves it to one that can.
    if app.mail.is_some() {
        tasks.run_jobs(SendMail);
    }
    if app.openid.scopes.are_offered {
        tasks.run_jobs(SendLogoutNotice::new()?);
    }
    tasks.run_jobs(ExpandMassLogout);
    tasks.run_jobs(FinishEnding);
    tasks.spawn(purge::TASK, purge::run(app.clone()));

    tasks.every("refusal_log", SECOND / 2, |app| async move {
        app.refusals.flush(&app.pool).await
    });
    tasks.every("memory", SECOND, |app| async move {
        app.metrics.compact();
        app.hasher.release_idle_memory();
        Ok(())
    });
    tasks.every("table_sizes", SECOND, |app| async move {
        db::watch_growth(&app.pool).await
    });
    tasks.every("database_watch", 5 * SECOND, |app| async move {
        check_database(&app).await
    });
    tasks.every("upgrade_reminder", 3600 * SECOND, |app| async move {
        warn_of_unfinished_upgrade(&app.pool).await
    });
    // The grace runs from the last proof, and only a new one ends it.
    if !app.config.outage_grace.is_zero() {
        tasks.every("cache_proof", SECOND / 4, |app| async move {
            // `database_watch` reports an outage, and does not flood the log.
            app.access.probe(Freshness::Proven).await.ok();
            Ok(())
        });
    }
    if let Some(watch) = PrimaryWatch::of(&app.pool) {
        tasks.spawn(PRIMARY_WATCH, follow_primary(app.clone(), watch));
    }
    Ok(tasks.set)
}

/// Sends the mail that is due now, without waiting for the schedule.
pub async fn send_due_mail(app: &App) -> Result<()> {
    if app.mail.is_none() {
        return Ok(());
    }
    Runner::new(app.clone(), SendMail).drain().await
}

const PRIMARY_WATCH: &str = "primary_watch";

async fn follow_primary(app: App, mut watch: PrimaryWatch) {
    app.supervisor.register(PRIMARY_WATCH);
    loop {
        let time_limit = watch.time_limit();
        app.supervisor
            .run(PRIMARY_WATCH, time_limit, watch.check())
            .await;
        sleep(SECOND / 5).await;
    }
}

struct Tasks<'a> {
    app: &'a App,
    set: JoinSet<()>,
}

impl Tasks<'_> {
    fn spawn(&mut self, task: &'static str, work: impl Future<Output = ()> + Send + 'static) {
        self.set.spawn(db::in_background(task, work));
    }

    fn run_jobs<J: Job>(&mut self, job: J) {
        self.spawn(J::TASK, Runner::new(self.app.clone(), job).run());
    }

    fn every<Round: Future<Output = Result<()>> + Send + 'static>(
        &mut self,
        task: &'static str,
        interval: Duration,
        round: fn(App) -> Round,
    ) {
        let app = self.app.clone();
        self.spawn(task, async move {
            let round = || round(app.clone());
            app.supervisor.repeat(task, interval, round).await;
        });
    }
}
