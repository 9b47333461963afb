//! Where a caller hands a query in, and waits for its outcome.

use std::sync::Arc;
use std::time::Duration;

use sqlx::PgPool;
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::query::BatchedQuery;
use super::queue::Queue;
use super::worker::{Source, Waiting, Worker};
use crate::base::clock::Clock;
use crate::base::db::{self, Primary};
use crate::base::error::{Reason, Result};

const MAX_WAITING: usize = 1024;
/// About twice what a batch of approvals takes on a busy machine.
const WAIT_FOR_RUNNING_BATCH: Duration = Duration::from_millis(20);

pub struct Batcher<Q: BatchedQuery> {
    queue: mpsc::Sender<Waiting<Q>>,
}

impl<Q: BatchedQuery> Batcher<Q> {
    /// The worker has a connection of its own, so a busy pool cannot hold these queries up.
    pub fn start(database: impl Into<Primary>, clock: &Clock, empty_cache: Q::Cache) -> Self {
        Self::with_workers(
            [Source::Own {
                primary: database.into(),
                idle: None,
            }],
            clock,
            empty_cache,
        )
    }

    /// Each of the `workers` takes a connection from the pool for one batch, and keeps nothing to the next.
    pub fn start_on_pool(
        pool: &PgPool,
        workers: usize,
        clock: &Clock,
        empty_cache: Q::Cache,
    ) -> Self {
        Self::with_workers(
            (0..workers).map(|_| Source::Pool(pool.clone())),
            clock,
            empty_cache,
        )
    }

    fn with_workers(
        sources: impl IntoIterator<Item = Source<Q>>,
        clock: &Clock,
        empty_cache: Q::Cache,
    ) -> Self {
        let (queue, waiting) = mpsc::channel(MAX_WAITING);
        let waiting = Arc::new(Queue::new(waiting, Q::MAX_BATCH, WAIT_FOR_RUNNING_BATCH));
        for source in sources {
            let worker = Worker {
                source,
                clock: clock.clone(),
                empty_cache: empty_cache.clone(),
            };
            tokio::spawn(worker.serve(Arc::clone(&waiting)));
        }
        Self { queue }
    }

    /// How many queries no worker has taken yet.
    pub fn waiting(&self) -> usize {
        self.queue.max_capacity() - self.queue.capacity()
    }

    pub async fn submit(&self, query: Q) -> Result<Q::Output> {
        let (caller, outcome) = oneshot::channel();
        self.queue
            .try_send((query, caller))
            .map_err(|_| Reason::Overloaded)?;
        match timeout(db::TIMEOUT, outcome).await {
            Ok(Ok(outcome)) => outcome,
            _ => Err(Reason::DatabaseUnavailable.because("the database did not answer in time")),
        }
    }
}
