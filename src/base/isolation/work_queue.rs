//! A queue for CPU-heavy work that any caller can trigger, such as hashing a password. The work
//! runs off the async threads, at a lower priority and on at most half of the cores, so that logins
//! cannot starve token checks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::timeout;

use super::shares::{Share, Shares};
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context;

const MAX_WAITING: u32 = 96;
/// How long a burst may queue.
const BURST_WAIT: Duration = Duration::from_secs(5);
/// Once the queue has not emptied for as long, it is an overload, which waiting does not cure. A
/// long wait would only spend the cores on callers who are about to give up.
const OVERLOAD_WAIT: Duration = Duration::from_secs(1);
/// What a request needs for the rest of its work, after its turn has come.
const TIME_TO_FINISH: Duration = Duration::from_secs(2);
/// At this niceness a thread still gets a quarter of a contended core, so logins are not starved
/// either.
const NICENESS: i32 = 5;

pub struct WorkQueue {
    threads: u32,
    running: Arc<Semaphore>,
    account_shares: Shares,
    network_shares: Shares,
    load: Arc<Mutex<Load>>,
}

#[derive(Default)]
struct Load {
    /// Those that wait for a share or for a thread.
    waiting: u32,
    /// Those of them that wait for a thread.
    queued: u32,
    waiting_since: Option<Instant>,
    /// A moving average of how long the work takes.
    usual_time: Duration,
}

impl Default for WorkQueue {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self::with_threads((cores / 2).clamp(1, 8))
    }
}

impl WorkQueue {
    fn with_threads(threads: usize) -> Self {
        Self {
            threads: threads as u32,
            running: Arc::new(Semaphore::new(threads)),
            account_shares: Shares::new(2),
            network_shares: Shares::new(4 * threads),
            load: Arc::default(),
        }
    }

    /// Refuses at once if the work is not likely to start in time.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let max_wait = self.max_wait();
        let (permit, _shares) = timeout(max_wait, self.wait_for_turn(max_wait))
            .await
            .map_err(|_| Reason::Overloaded)??;

        let load = Arc::clone(&self.load);
        let (sender, receiver) = oneshot::channel();
        // Each job gets a new thread, because a lowered priority cannot be raised again.
        let thread = std::thread::Builder::new()
            .name("heavy-work".into())
            .spawn(move || {
                lower_priority();
                let started_at = Instant::now();
                let outcome = work();
                lock(&load).record(started_at.elapsed());
                // The thread holds the permit, so that a caller who disconnects does not release it
                // while the work still runs.
                drop(permit);
                sender.send(outcome).ok();
            });
        thread.map_err(Error::internal)?;
        receiver
            .await
            .map_err(|_| Error::internal("heavy work panicked"))?
    }

    fn max_wait(&self) -> Duration {
        let max_wait = match lock(&self.load).waiting_since {
            Some(since) if since.elapsed() > BURST_WAIT => OVERLOAD_WAIT,
            _ => BURST_WAIT,
        };
        let Some(deadline) = request_context::deadline() else {
            return max_wait;
        };
        max_wait.min(deadline.saturating_duration_since(Instant::now() + TIME_TO_FINISH))
    }

    async fn wait_for_turn(
        &self,
        max_wait: Duration,
    ) -> Result<(OwnedSemaphorePermit, [Option<Share>; 2])> {
        let mut waiter = Waiter::new(&self.load);
        let (account, _) = request_context::parties();
        let shares = [
            self.account_shares.take(account).await?,
            self.network_shares.take(request_context::network()).await?,
        ];
        waiter.join_queue(max_wait * self.threads)?;
        let permit = Arc::clone(&self.running).acquire_owned().await;
        Ok((permit.map_err(Error::internal)?, shares))
    }
}

impl Load {
    fn record(&mut self, time: Duration) {
        self.usual_time = (self.usual_time * 7 + time) / 8;
    }
}

/// Counts in the [`Load`] until it is dropped.
struct Waiter<'a> {
    load: &'a Mutex<Load>,
    is_queued: bool,
}

impl<'a> Waiter<'a> {
    fn new(load: &'a Mutex<Load>) -> Self {
        let mut counts = lock(load);
        counts.waiting += 1;
        counts.waiting_since.get_or_insert_with(Instant::now);
        Self {
            load,
            is_queued: false,
        }
    }

    fn join_queue(&mut self, max_work_ahead: Duration) -> Result<()> {
        let mut load = lock(self.load);
        if load.queued >= MAX_WAITING || load.usual_time * load.queued > max_work_ahead {
            return Err(Reason::Overloaded.into());
        }
        load.queued += 1;
        self.is_queued = true;
        Ok(())
    }
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        let mut load = lock(self.load);
        load.queued -= u32::from(self.is_queued);
        load.waiting -= 1;
        if load.waiting == 0 {
            load.waiting_since = None;
        }
    }
}

fn lock(load: &Mutex<Load>) -> MutexGuard<'_, Load> {
    load.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Only Linux sets niceness for a single thread; elsewhere the whole process would be slowed. A
/// failure is ignored.
fn lower_priority() {
    if cfg!(target_os = "linux") {
        rustix::process::nice(NICENESS).ok();
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used, clippy::panic)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[cfg(target_os = "linux")]
    #[tokio::test]
    async fn only_the_work_runs_at_a_lower_priority() {
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        let queue = WorkQueue::default();
        let before = niceness();
        for _ in 0..2 {
            assert_eq!(
                queue.run(move || Ok(niceness())).await.unwrap(),
                (before + 5).min(19)
            );
        }
        assert_eq!(niceness(), before);
    }

    #[tokio::test]
    async fn the_queue_takes_five_seconds_of_work_and_in_an_overload_one() {
        for (waiting_for, expected) in [(Duration::ZERO, 11), (2 * BURST_WAIT, 3)] {
            let queue = WorkQueue::with_threads(1);
            let _busy = queue.running.acquire().await.unwrap();
            lock(&queue.load).usual_time = Duration::from_millis(500);
            lock(&queue.load).waiting_since = Some(Instant::now() - waiting_for);

            let mut jobs: Vec<_> = (0..20).map(|_| queue.run(|| Ok(())).boxed()).collect();
            let outcomes = jobs.iter_mut().map(|job| job.now_or_never());
            assert_eq!(outcomes.filter(Option::is_none).count(), expected);
            drop(jobs);
            assert_eq!(queue.max_wait(), BURST_WAIT);
        }
    }

    #[tokio::test]
    async fn work_that_panics_is_an_error_and_releases_its_permit() {
        let queue = WorkQueue::default();
        let permits = queue.running.available_permits();
        for _ in 0..=permits {
            let outcome: Result<()> = queue.run(|| panic!("on purpose")).await;
            assert_eq!(outcome.unwrap_err().cause(), Some("heavy work panicked"));
        }
        assert_eq!(queue.run(|| Ok(7)).await.unwrap(), 7);
    }
}
