//! A queue for CPU-heavy work that any caller can trigger, such as hashing a password. The work
//! runs off the async threads, at a lower priority and on at most half of the cores, so that logins
//! cannot starve token checks.

use std::sync::Arc;

use tokio::sync::{Semaphore, oneshot};

use crate::base::error::{Error, Reason, Result};

const MAX_WAITING: usize = 96;
/// At this niceness a thread still gets a quarter of a contended core, so logins are not starved
/// either.
const NICENESS: i32 = 5;

pub struct WorkQueue {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

impl Default for WorkQueue {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            running: Arc::new(Semaphore::new((cores / 2).clamp(1, 8))),
            waiting: Semaphore::new(MAX_WAITING),
        }
    }
}

impl WorkQueue {
    /// Refuses at once if the queue is full.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let _queue_slot = self.waiting.try_acquire().map_err(|_| Reason::Overloaded)?;
        let permit = Arc::clone(&self.running)
            .acquire_owned()
            .await
            .map_err(Error::internal)?;

        let (sender, receiver) = oneshot::channel();
        // Each job gets a new thread, because a lowered priority cannot be raised again.
        let thread = std::thread::Builder::new()
            .name("heavy-work".into())
            .spawn(move || {
                lower_priority();
                let outcome = work();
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
