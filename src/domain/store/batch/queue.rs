//! Deciding which of the waiting queries make up the next batch.

use std::time::Duration;

use tokio::sync::{Mutex, RwLock, RwLockReadGuard, mpsc};
use tokio::time::timeout;

/// Shared by a batcher's workers.
pub(super) struct Queue<T> {
    waiting: Mutex<mpsc::Receiver<T>>,
    /// Each running batch holds a read lock, so the write lock is free only when no batch is
    /// running.
    running: RwLock<()>,
    batch_size: usize,
    /// How long a small batch waits for a running one, which may be stuck behind a lock.
    max_wait: Duration,
}

impl<T> Queue<T> {
    pub fn new(waiting: mpsc::Receiver<T>, batch_size: usize, max_wait: Duration) -> Self {
        Self {
            waiting: Mutex::new(waiting),
            running: RwLock::default(),
            batch_size,
            max_wait,
        }
    }

    /// Waits for a query, then fills `batch` with all that are waiting. The batch counts as running
    /// until the returned guard is dropped. Returns `None` once the channel is closed.
    pub async fn take(&self, batch: &mut Vec<T>) -> Option<RwLockReadGuard<'_, ()>> {
        let mut waiting = self.waiting.lock().await;
        if waiting.recv_many(batch, self.batch_size).await == 0 {
            return None;
        }
        // Yielding lets tasks that are about to submit a query join this batch, instead of waiting
        // behind a batch of one.
        tokio::task::yield_now().await;
        let is_another_running = self.running.try_write().is_err();
        if is_another_running {
            let filling = self.wait_until_worth_running(&mut waiting, batch);
            timeout(self.max_wait, filling).await.ok();
        }
        while batch.len() < self.batch_size
            && let Ok(latecomer) = waiting.try_recv()
        {
            batch.push(latecomer);
        }
        Some(self.running.read().await)
    }

    /// Waits until the batch is half full or the running batches end. Much of a batch's cost is
    /// fixed, so a smaller one is not worth running beside another.
    async fn wait_until_worth_running(&self, waiting: &mut mpsc::Receiver<T>, batch: &mut Vec<T>) {
        while batch.len() < self.batch_size / 2 {
            tokio::select! {
                Some(next) = waiting.recv() => batch.push(next),
                _others_have_ended = self.running.write() => return,
            }
        }
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use std::pin::pin;

    use super::*;

    const NEVER: Duration = Duration::from_secs(3600);

    async fn finishes_quickly(taking: impl Future) -> bool {
        timeout(Duration::from_millis(100), taking).await.is_ok()
    }

    async fn assert_finishes(taking: impl Future) {
        assert!(timeout(Duration::from_secs(60), taking).await.is_ok());
    }

    #[tokio::test]
    async fn a_batch_waits_for_a_running_one_until_it_is_half_full() {
        let (sender, receiver) = mpsc::channel(20);
        let queue = Queue::new(receiver, 6, NEVER);
        let mut lone = Vec::new();
        let mut half = Vec::new();
        let mut small = Vec::new();
        let send = |numbers: &[u8]| {
            numbers
                .iter()
                .for_each(|number| sender.try_send(*number).unwrap())
        };

        send(&[1]);
        let running = queue.take(&mut lone).await;
        {
            let mut taking = pin!(queue.take(&mut half));
            send(&[2, 3]);
            assert!(!finishes_quickly(&mut taking).await);
            send(&[4, 5, 6, 7, 8]);
            assert_finishes(taking).await;
        }
        {
            let mut taking = pin!(queue.take(&mut small));
            assert!(!finishes_quickly(&mut taking).await);
            drop(running);
            assert_finishes(taking).await;
        }
        assert_eq!(
            [lone, half, small],
            [vec![1], vec![2, 3, 4, 5, 6, 7], vec![8]]
        );
    }

    #[tokio::test]
    async fn a_batch_that_is_stuck_does_not_hold_the_next_for_good() {
        let (sender, receiver) = mpsc::channel(20);
        let queue = Queue::new(receiver, 6, Duration::from_millis(1));
        let mut stuck = Vec::new();
        let mut next = Vec::new();
        sender.try_send(1).unwrap();
        let _running = queue.take(&mut stuck).await;
        sender.try_send(2).unwrap();
        assert_finishes(queue.take(&mut next)).await;
        assert_eq!(next, [2]);
    }
}
