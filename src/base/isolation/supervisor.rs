//! Watches background tasks. A task works in rounds, and a round that panics or overruns its time
//! limit is dropped, so that the task goes on with the next.

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use futures_util::FutureExt;
use tokio::time::{sleep, timeout};

use crate::base::error::Result;

/// Longer than the waits for a connection and for a statement together.
pub const ROUND_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Clone, Default)]
pub struct Supervisor(Arc<Mutex<BTreeMap<&'static str, TaskHealth>>>);

#[derive(Clone, Copy, Default)]
pub struct TaskHealth {
    pub restarts: u64,
    /// Rounds that ended in an error.
    pub failures: u64,
}

impl Supervisor {
    /// Makes a task known before its first round, so that its first restart shows as an increase.
    pub fn register(&self, task: &'static str) {
        self.update(task, |_| {});
    }

    /// Runs one round of a task. Returns `None` if it failed, which has then been logged.
    pub async fn run<T>(
        &self,
        task: &'static str,
        time_limit: Duration,
        round: impl Future<Output = Result<T>>,
    ) -> Option<T> {
        let cause = match timeout(time_limit, AssertUnwindSafe(round).catch_unwind()).await {
            Ok(Ok(Ok(outcome))) => return Some(outcome),
            Ok(Ok(Err(error))) => {
                tracing::warn!(task, %error, "a background task failed");
                self.update(task, |health| health.failures += 1);
                return None;
            }
            Ok(Err(_)) => "it panicked",
            Err(_) => "it was stuck",
        };
        tracing::error!(task, cause, "a background task is restarted");
        self.update(task, |health| health.restarts += 1);
        None
    }

    /// Runs a round after each `interval`, for good.
    pub async fn repeat<Round: Future<Output = Result<()>>>(
        &self,
        task: &'static str,
        interval: Duration,
        round: impl Fn() -> Round,
    ) {
        self.register(task);
        loop {
            sleep(interval).await;
            self.run(task, ROUND_TIMEOUT, async { round().await }).await;
        }
    }

    pub fn health(&self) -> BTreeMap<&'static str, TaskHealth> {
        let tasks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        tasks.clone()
    }

    fn update(&self, task: &'static str, change: impl FnOnce(&mut TaskHealth)) {
        let mut tasks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        change(tasks.entry(task).or_default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::error::Error;

    #[tokio::test]
    async fn a_round_that_panics_or_hangs_is_a_restart_and_one_that_fails_is_not() {
        let supervisor = Supervisor::default();
        let limit = Duration::from_millis(10);
        let health = || {
            let health = supervisor.health()["task"];
            (health.restarts, health.failures)
        };

        let panics = async { panic!("on purpose") };
        assert_eq!(supervisor.run::<()>("task", limit, panics).await, None);
        let hangs = std::future::pending();
        assert_eq!(supervisor.run::<()>("task", limit, hangs).await, None);
        assert_eq!(health(), (2, 0));

        let succeeds = async { Ok(7) };
        assert_eq!(supervisor.run("task", limit, succeeds).await, Some(7));
        let fails = async { Err(Error::internal("on purpose")) };
        assert_eq!(supervisor.run::<()>("task", limit, fails).await, None);
        assert_eq!(health(), (2, 1));
    }
}
