//! The handle through which callers submit a query and wait for its result.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::query::BatchedQuery;
use super::queue::Queue;
use super::worker::{PendingQuery, Worker};
use crate::base::clock::Clock;
use crate::base::db::{self, Pool};
use crate::base::error::{Reason, Result};
use crate::base::isolation::shares::Shares;
use crate::base::isolation::supervisor::Supervisor;

const MAX_WAITING: usize = 1024;
/// Once this many queries wait, a party may add only as many again. Until then nothing is counted,
/// so shares cost nothing while there is room.
const SHARE: usize = 128;
/// About twice what a batch of approvals takes on a busy machine.
const WAIT_FOR_RUNNING_BATCH: Duration = Duration::from_millis(20);

pub struct Batcher<Q: BatchedQuery> {
    sender: mpsc::Sender<PendingQuery<Q>>,
    shares: Shares,
}

/// What every batcher of a service is started with.
#[derive(Clone, Copy)]
pub struct BatchContext<'a> {
    pub pool: &'a Pool,
    pub clock: &'a Clock,
    pub supervisor: &'a Supervisor,
}

impl<Q: BatchedQuery> Batcher<Q> {
    /// Starts one worker with a dedicated connection, so that a busy pool cannot delay these
    /// queries.
    pub(crate) fn dedicated(context: BatchContext, empty_cache: Q::Cache) -> Self {
        let pool = context.pool.dedicated();
        let worker = Worker::new(pool, context.clock.clone(), empty_cache, true);
        Self::with_workers([worker], context.supervisor)
    }

    /// Starts workers that take a connection from the pool for each batch, and keep no cache
    /// between batches.
    pub(crate) fn pooled(context: BatchContext, workers: usize, empty_cache: Q::Cache) -> Self {
        let BatchContext { pool, clock, .. } = context;
        let worker = |_| Worker::new(pool.clone(), clock.clone(), empty_cache.clone(), false);
        Self::with_workers((0..workers).map(worker), context.supervisor)
    }

    fn with_workers(workers: impl IntoIterator<Item = Worker<Q>>, supervisor: &Supervisor) -> Self {
        let (sender, receiver) = mpsc::channel(MAX_WAITING);
        let queue = Arc::new(Queue::new(receiver, Q::MAX_BATCH, WAIT_FOR_RUNNING_BATCH));
        for worker in workers {
            tokio::spawn(worker.serve(Arc::clone(&queue), supervisor.clone()));
        }
        Self {
            sender,
            shares: Shares::new(SHARE),
        }
    }

    /// How many queries no worker has taken yet.
    pub fn waiting(&self) -> usize {
        self.sender.max_capacity() - self.sender.capacity()
    }

    pub async fn submit(&self, query: Q) -> Result<Q::Output> {
        let _share = if self.waiting() < SHARE {
            None
        } else {
            self.shares.try_take(query.party())?
        };
        let (caller, mut outcome) = oneshot::channel();
        self.sender
            .try_send((query, caller))
            .map_err(|_| Reason::Overloaded)?;
        if let Ok(Ok(outcome)) = timeout(db::TIMEOUT, &mut outcome).await {
            return outcome;
        }
        // A result that was sent counts as heard, so the channel is closed before the last look.
        outcome.close();
        outcome.try_recv().unwrap_or_else(|_| {
            Err(Reason::DatabaseUnavailable.because("the database did not answer in time"))
        })
    }
}
