//! Sends the queries that are waiting at one moment as one statement.
//!
//! There is no timer. A lone query goes out at once, and every result is read after its query was submitted,
//! so batching costs neither latency nor freshness.

use std::time::{Duration, Instant};

use sqlx::{Connection, PgConnection};
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use crate::base::clock::{Clock, DateTime};
use crate::base::db;
use crate::base::db::Primary;
use crate::base::error::{Error, Reason, Result};

const MAX_WAITING: usize = 1024;
/// A connection that sat idle this long is tried before it is trusted.
const IDLE: Duration = Duration::from_secs(1);

pub trait BatchedQuery: Sized + Send + Sync + 'static {
    const MAX_BATCH: usize = 128;
    type Output: Send;
    /// What is kept from batch to batch, for as long as the connection lives.
    type Cache: Clone + Send + Sync;

    /// One output for each query, in the same order. A statement that only reads includes `must_be_primary()`.
    fn run_all(
        db: &mut PgConnection,
        cache: &mut Self::Cache,
        queries: &[Self],
        now: DateTime,
    ) -> impl Future<Output = sqlx::Result<Vec<Self::Output>>> + Send;
}

/// A query, and the way back to the caller who waits for it.
type Waiting<Q> = (Q, oneshot::Sender<Result<<Q as BatchedQuery>::Output>>);

pub struct Batcher<Q: BatchedQuery> {
    queue: mpsc::Sender<Waiting<Q>>,
}

impl<Q: BatchedQuery> Batcher<Q> {
    /// The worker has a connection of its own, so a busy pool cannot hold these queries up.
    pub fn start(database: impl Into<Primary>, clock: &Clock, empty_cache: Q::Cache) -> Self {
        let (queue, waiting) = mpsc::channel(MAX_WAITING);
        let worker = Worker { primary: database.into(), clock: clock.clone(), empty_cache, idle: None };
        tokio::spawn(worker.serve(waiting));
        Self { queue }
    }

    pub async fn submit(&self, query: Q) -> Result<Q::Output> {
        let (caller, outcome) = oneshot::channel();
        self.queue.try_send((query, caller)).map_err(|_| Reason::Overloaded)?;
        match timeout(db::PATIENCE, outcome).await {
            Ok(Ok(outcome)) => outcome,
            _ => Err(Reason::DatabaseUnavailable.because("the database did not answer in time")),
        }
    }
}

struct Worker<Q: BatchedQuery> {
    primary: Primary,
    clock: Clock,
    empty_cache: Q::Cache,
    /// The last batch's.
    idle: Option<OpenConnection<Q>>,
}

struct OpenConnection<Q: BatchedQuery> {
    db: PgConnection,
    cache: Q::Cache,
    opened_at: Instant,
    used_at: Instant,
}

impl<Q: BatchedQuery> Worker<Q> {
    async fn serve(mut self, mut waiting: mpsc::Receiver<Waiting<Q>>) {
        let mut batch = Vec::new();
        while waiting.recv_many(&mut batch, Q::MAX_BATCH).await > 0 {
            // Callers that are ready to run get to join, instead of waiting out a batch of one.
            tokio::task::yield_now().await;
            while batch.len() < Q::MAX_BATCH
                && let Ok(latecomer) = waiting.try_recv()
            {
                batch.push(latecomer);
            }
            // Nothing is done for a caller who has given up: it would spend a code for no one.
            batch.retain(|(_, caller)| !caller.is_closed());
            if batch.is_empty() {
                continue;
            }
            let (queries, callers): (Vec<_>, Vec<_>) = batch.drain(..).unzip();
            match db::within_patience(self.run(&queries)).await.map_err(Error::from) {
                Ok(outputs) => {
                    for (caller, output) in callers.into_iter().zip(outputs) {
                        caller.send(Ok(output)).ok();
                    }
                }
                Err(error) => {
                    for caller in callers {
                        caller.send(Err(error.clone())).ok();
                    }
                }
            }
        }
    }

    /// A second try sees the outcome of a deadlock or of a row deleted under the statement. Its new connection also
    /// gets past a demoted server and a restore in place.
    async fn run(&mut self, queries: &[Q]) -> sqlx::Result<Vec<Q::Output>> {
        match self.run_once(queries).await {
            Err(error) if db::was_rolled_back(&error) => self.run_once(queries).await,
            outcome => outcome,
        }
    }

    /// Keeps the connection only after a success, so that any fault leads to a fresh one and an empty cache.
    async fn run_once(&mut self, queries: &[Q]) -> sqlx::Result<Vec<Q::Output>> {
        let mut open = self.connection().await?;
        let outputs = Q::run_all(&mut open.db, &mut open.cache, queries, self.clock.now()).await?;
        open.used_at = Instant::now();
        self.idle = Some(open);
        Ok(outputs)
    }

    async fn connection(&mut self) -> sqlx::Result<OpenConnection<Q>> {
        if let Some(mut open) = self.idle.take()
            && !self.primary.has_moved_within(open.opened_at.elapsed())
            && (open.used_at.elapsed() < IDLE || open.db.ping().await.is_ok())
        {
            return Ok(open);
        }
        let mut db = self.primary.connect().await?;
        let now = Instant::now();
        db::set_up_for_key_lookups(&mut db).await?;
        Ok(OpenConnection { db, cache: self.empty_cache.clone(), opened_at: now, used_at: now })
    }
}

/// One field of every query, as an array to bind.
pub fn column<'a, Q, T>(queries: &'a [Q], field: impl FnMut(&'a Q) -> T) -> Vec<T> {
    queries.iter().map(field).collect()
}
