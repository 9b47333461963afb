//! The handle through which callers submit a query and wait for its result.

use std::sync::Arc;
use std::time::Duration;

use sqlx::PgPool;
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::query::BatchedQuery;
use super::queue::Queue;
use super::worker::{ConnectionSource, PendingQuery, Worker};
use crate::base::clock::Clock;
use crate::base::db::{self, Primary};
use crate::base::error::{Reason, Result};

const MAX_WAITING: usize = 1024;
/// About twice what a batch of approvals takes on a busy machine.
const WAIT_FOR_RUNNING_BATCH: Duration = Duration::from_millis(20);

pub struct Batcher<Q: BatchedQuery> {
    sender: mpsc::Sender<PendingQuery<Q>>,
}

impl<Q: BatchedQuery> Batcher<Q> {
    /// Starts one worker with a dedicated connection, so that a busy pool cannot delay these
    /// queries.
    pub fn start(database: impl Into<Primary>, clock: &Clock, empty_cache: Q::Cache) -> Self {
        let source = ConnectionSource::Dedicated {
            primary: database.into(),
            idle: None,
        };
        Self::with_workers([source], clock, empty_cache)
    }

    /// Starts workers that take a connection from the pool for each batch, and keep no cache
    /// between batches.
    pub fn start_on_pool(
        pool: &PgPool,
        workers: usize,
        clock: &Clock,
        empty_cache: Q::Cache,
    ) -> Self {
        let sources = (0..workers).map(|_| ConnectionSource::Pool(pool.clone()));
        Self::with_workers(sources, clock, empty_cache)
    }

    fn with_workers(
        sources: impl IntoIterator<Item = ConnectionSource<Q>>,
        clock: &Clock,
        empty_cache: Q::Cache,
    ) -> Self {
        let (sender, receiver) = mpsc::channel(MAX_WAITING);
        let queue = Arc::new(Queue::new(receiver, Q::MAX_BATCH, WAIT_FOR_RUNNING_BATCH));
        for source in sources {
            let worker = Worker {
                source,
                clock: clock.clone(),
                empty_cache: empty_cache.clone(),
            };
            tokio::spawn(worker.serve(Arc::clone(&queue)));
        }
        Self { sender }
    }

    /// How many queries no worker has taken yet.
    pub fn waiting(&self) -> usize {
        self.sender.max_capacity() - self.sender.capacity()
    }

    pub async fn submit(&self, query: Q) -> Result<Q::Output> {
        let (caller, outcome) = oneshot::channel();
        self.sender
            .try_send((query, caller))
            .map_err(|_| Reason::Overloaded)?;
        match timeout(db::TIMEOUT, outcome).await {
            Ok(Ok(outcome)) => outcome,
            _ => Err(Reason::DatabaseUnavailable.because("the database did not answer in time")),
        }
    }
}
