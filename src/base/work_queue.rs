//! Heavy computation that anyone can ask for. It runs off the async threads and on at most half of the cores, so
//! that logins cannot starve token checks.

use std::sync::Arc;

use tokio::sync::Semaphore;

use crate::base::error::{Error, Reason, Result};

const MAX_WAITING: usize = 96;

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
        let turn = Arc::clone(&self.running).acquire_owned().await.map_err(Error::internal)?;
        // The turn goes with the work: a caller who hangs up must not free it early.
        let done = tokio::task::spawn_blocking(move || {
            let outcome = work();
            drop(turn);
            outcome
        });
        done.await.map_err(Error::internal)?
    }
}
