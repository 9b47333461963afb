//! Heavy computation that anyone can ask for. It runs off the async threads, at a lower priority and on at most
//! half of the cores, so that logins cannot starve token checks.

use std::sync::Arc;

use tokio::sync::{Semaphore, oneshot};

use crate::base::error::{Error, Reason, Result};

const MAX_WAITING: usize = 96;
/// Such a thread gets a quarter of a core that an ordinary one wants too, so logins are not starved either.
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
        let _place = self.waiting.try_acquire().map_err(|_| Reason::Overloaded)?;
        let turn = Arc::clone(&self.running)
            .acquire_owned()
            .await
            .map_err(Error::internal)?;
        let (done, outcome) = oneshot::channel();
        // A thread of its own, because a priority that has been lowered cannot be raised again.
        let thread = std::thread::Builder::new()
            .name("heavy-work".into())
            .spawn(move || {
                lower_priority();
                let outcome = work();
                // The turn goes with the work: a caller who hangs up must not free it early.
                drop(turn);
                done.send(outcome).ok();
            });
        thread.map_err(Error::internal)?;
        outcome
            .await
            .map_err(|_| Error::internal("heavy work panicked"))?
    }
}

/// Only Linux does this for one thread; elsewhere it would lower the whole process. The work goes on if it is refused.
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
        let (queue, before) = (WorkQueue::default(), niceness());
        for _ in 0..2 {
            assert_eq!(
                queue.run(move || Ok(niceness())).await.unwrap(),
                (before + 5).min(19)
            );
        }
        assert_eq!(niceness(), before);
    }

    #[tokio::test]
    async fn work_that_panics_is_an_error_and_gives_its_turn_back() {
        let queue = WorkQueue::default();
        let turns = queue.running.available_permits();
        for _ in 0..=turns {
            let outcome: Result<()> = queue.run(|| panic!("on purpose")).await;
            assert_eq!(outcome.unwrap_err().cause(), Some("heavy work panicked"));
        }
        assert_eq!(queue.run(|| Ok(7)).await.unwrap(), 7);
    }
}
