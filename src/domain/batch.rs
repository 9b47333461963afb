//! Sends the queries that are waiting at one moment as one statement.
//!
//! There is no timer. A lone query goes out at once, and every result is read after its query was submitted,
//! so batching costs neither latency nor freshness.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::{Connection, PgConnection, PgPool};
use tokio::sync::{Mutex, mpsc, oneshot};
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
        Self::with_workers([Source::Own { primary: database.into(), idle: None }], clock, empty_cache)
    }

    /// Each of the `workers` takes a connection from the pool for one batch, and keeps nothing to the next.
    pub fn start_on_pool(pool: &PgPool, workers: usize, clock: &Clock, empty_cache: Q::Cache) -> Self {
        Self::with_workers((0..workers).map(|_| Source::Pool(pool.clone())), clock, empty_cache)
    }

    fn with_workers(
        sources: impl IntoIterator<Item = Source<Q>>,
        clock: &Clock,
        empty_cache: Q::Cache,
    ) -> Self {
        let (queue, waiting) = mpsc::channel(MAX_WAITING);
        let waiting = Arc::new(Mutex::new(waiting));
        for source in sources {
            let worker = Worker { source, clock: clock.clone(), empty_cache: empty_cache.clone() };
            tokio::spawn(worker.serve(Arc::clone(&waiting)));
        }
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
    source: Source<Q>,
    clock: Clock,
    empty_cache: Q::Cache,
}

/// Where a worker gets its connection.
enum Source<Q: BatchedQuery> {
    Own {
        primary: Primary,
        /// The last batch's.
        idle: Option<Box<OpenConnection<Q>>>,
    },
    Pool(PgPool),
}

struct OpenConnection<Q: BatchedQuery> {
    db: PgConnection,
    cache: Q::Cache,
    opened_at: Instant,
    used_at: Instant,
}

impl<Q: BatchedQuery> Worker<Q> {
    async fn serve(mut self, waiting: Arc<Mutex<mpsc::Receiver<Waiting<Q>>>>) {
        let mut batch = Vec::new();
        while gather(&mut *waiting.lock().await, &mut batch, Q::MAX_BATCH).await {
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

    async fn run_once(&mut self, queries: &[Q]) -> sqlx::Result<Vec<Q::Output>> {
        match &mut self.source {
            // Keeps the connection only after a success, so that any fault leads to a fresh one and an empty cache.
            Source::Own { primary, idle } => {
                let mut open = OpenConnection::or_new(idle.take(), primary, &self.empty_cache).await?;
                let outputs = Q::run_all(&mut open.db, &mut open.cache, queries, self.clock.now()).await?;
                open.used_at = Instant::now();
                *idle = Some(open);
                Ok(outputs)
            }
            Source::Pool(pool) => {
                let mut db = pool.acquire().await?;
                Q::run_all(&mut db, &mut self.empty_cache.clone(), queries, self.clock.now()).await
            }
        }
    }
}

impl<Q: BatchedQuery> OpenConnection<Q> {
    async fn or_new(
        idle: Option<Box<Self>>,
        primary: &Primary,
        empty_cache: &Q::Cache,
    ) -> sqlx::Result<Box<Self>> {
        if let Some(mut open) = idle
            && !primary.has_moved_within(open.opened_at.elapsed())
            && (open.used_at.elapsed() < IDLE || open.db.ping().await.is_ok())
        {
            return Ok(open);
        }
        let mut db = primary.connect().await?;
        let now = Instant::now();
        db::set_up_for_key_lookups(&mut db).await?;
        Ok(Box::new(Self { db, cache: empty_cache.clone(), opened_at: now, used_at: now }))
    }
}

/// Waits for one, and takes all that are waiting with it. False once no more can come.
async fn gather<T>(waiting: &mut mpsc::Receiver<T>, batch: &mut Vec<T>, most: usize) -> bool {
    if waiting.recv_many(batch, most).await == 0 {
        return false;
    }
    // Callers that are ready to run get to join, instead of waiting out a batch of one.
    tokio::task::yield_now().await;
    while batch.len() < most
        && let Ok(latecomer) = waiting.try_recv()
    {
        batch.push(latecomer);
    }
    true
}

/// One field of every query, as an array to bind.
pub fn column<'a, Q, T>(queries: &'a [Q], field: impl FnMut(&'a Q) -> T) -> Vec<T> {
    queries.iter().map(field).collect()
}
