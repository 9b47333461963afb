//! Runs the jobs of one queue, several at a time, so that no receiver holds up another.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::{self, JoinError, JoinSet};
use tokio::time::sleep;
use uuid::Uuid;

use crate::app::App;
use crate::base::db;
use crate::base::error::Result;
use crate::base::isolation::supervisor::ROUND_TIMEOUT;
use crate::domain::store::job_queue::{JobQueue, LEASE_TIME, Lease, Turn};

const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// A retry that fails keeps its place this long, so that a backlog for a receiver that refuses at
/// once is not tried as fast as the database can hand it out.
const PAUSE_AFTER_RETRY: Duration = Duration::from_secs(1);

/// A kind of job. A new kind implements this, and gets a line in `schedule.rs`.
pub trait Job: Send + Sync + 'static {
    /// Its name in the log and the metrics.
    const TASK: &str;
    const QUEUE: JobQueue;
    /// For each replica. Retries get half of these places at most.
    const MAX_RUNNING: usize;
    const MAX_PER_RECEIVER: usize;
    const TIME_LIMIT: Duration;

    /// An error counts as [`Outcome::TryAgain`].
    fn run(&self, app: &App, lease: Lease) -> impl Future<Output = Result<Outcome>> + Send;
}

pub enum Outcome {
    /// Done, or given up.
    Finished,
    TryAgain,
}

pub struct Runner<J> {
    app: App,
    job: Arc<J>,
    tasks: JoinSet<()>,
    running: HashMap<task::Id, Lease>,
    /// The receivers whose turn came last, among new jobs and among retries.
    last_served: [Option<Uuid>; 2],
}

impl<J: Job> Runner<J> {
    pub fn new(app: App, job: J) -> Self {
        Self {
            app,
            job: Arc::new(job),
            tasks: JoinSet::new(),
            running: HashMap::new(),
            last_served: [None; 2],
        }
    }

    pub async fn run(mut self) {
        let supervisor = self.app.supervisor.clone();
        supervisor.register(J::TASK);
        loop {
            tokio::select! {
                Some(ended) = self.tasks.join_next_with_id() => self.forget(ended),
                () = sleep(POLL_INTERVAL) => {}
            }
            while supervisor
                .run(J::TASK, ROUND_TIMEOUT, self.start_due())
                .await
                == Some(true)
            {}
        }
    }

    /// Returns once nothing is due or running.
    pub async fn drain(mut self) -> Result<()> {
        loop {
            while self.start_due().await? {}
            match self.tasks.join_next_with_id().await {
                Some(ended) => self.forget(ended),
                None => return Ok(()),
            }
        }
    }

    /// Starts new jobs, and then retries. Returns true if there may be more to start.
    async fn start_due(&mut self) -> Result<bool> {
        while let Some(ended) = self.tasks.try_join_next_with_id() {
            self.forget(ended);
        }
        let may_have_new = self.start_next_turn(false).await?;
        Ok(self.start_next_turn(true).await? || may_have_new)
    }

    async fn start_next_turn(&mut self, are_retries: bool) -> Result<bool> {
        let limit = self.free_places(are_retries);
        if limit == 0 {
            return Ok(false);
        }
        let after = self.last_served[usize::from(are_retries)];
        let turn = Turn {
            after,
            except: &self.busy_receivers(),
            are_retries,
            limit,
        };
        let leases = J::QUEUE.lease(&self.app.pool, self.app.now(), turn).await?;

        // Fewer than were asked for means that every receiver has had its turn.
        let last = leases.iter().map(|lease| lease.receiver).max();
        self.last_served[usize::from(are_retries)] = last.filter(|_| leases.len() == limit);
        for lease in leases {
            let attempt = attempt(self.app.clone(), Arc::clone(&self.job), lease);
            let task = self.tasks.spawn(db::in_background(J::TASK, attempt));
            self.running.insert(task.id(), lease);
        }
        Ok(last.is_some() || after.is_some())
    }

    fn free_places(&self, are_retries: bool) -> usize {
        let free = J::MAX_RUNNING - self.running.len();
        if !are_retries {
            return free;
        }
        let retries = self.running.values().filter(|lease| lease.is_retry());
        free.min(J::MAX_RUNNING.div_ceil(2) - retries.count())
    }

    fn busy_receivers(&self) -> Vec<Uuid> {
        let mut counts = HashMap::new();
        for lease in self.running.values() {
            *counts.entry(lease.receiver).or_insert(0) += 1;
        }
        counts.retain(|_, count| *count >= J::MAX_PER_RECEIVER);
        counts.into_keys().collect()
    }

    fn forget(&mut self, ended: Result<(task::Id, ()), JoinError>) {
        let id = ended.map_or_else(|error| error.id(), |(id, ())| id);
        self.running.remove(&id);
    }
}

async fn attempt<J: Job>(app: App, job: Arc<J>, lease: Lease) {
    let supervisor = &app.supervisor;
    let keep_lease = || J::QUEUE.renew(&app.pool, app.now(), lease);
    let renew_every = LEASE_TIME.to_std().unwrap_or_default() / 3;
    let outcome = tokio::select! {
        outcome = supervisor.run(J::TASK, J::TIME_LIMIT, job.run(&app, lease)) => outcome,
        () = supervisor.repeat(J::TASK, renew_every, keep_lease) => None,
    };

    // If this fails, the lease runs out and the job is tried again.
    if let Some(Outcome::Finished) = outcome {
        let remove = J::QUEUE.remove(&app.pool, lease);
        supervisor.run(J::TASK, ROUND_TIMEOUT, remove).await;
        return;
    }
    let postpone = J::QUEUE.postpone(&app.pool, app.now(), lease);
    supervisor.run(J::TASK, ROUND_TIMEOUT, postpone).await;
    if lease.is_retry() {
        sleep(PAUSE_AFTER_RETRY).await;
    }
}
