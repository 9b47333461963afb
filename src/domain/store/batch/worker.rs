//! Runs one batch after another, and looks after the connection that they go on.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::{Connection, PgConnection, PgPool};
use tokio::sync::oneshot;

use super::query::BatchedQuery;
use super::queue::Queue;
use crate::base::clock::Clock;
use crate::base::db::{self, Primary};
use crate::base::error::{Error, Result};

/// A connection that sat idle this long is tried before it is trusted.
const IDLE: Duration = Duration::from_secs(1);

/// A query, and the way back to the caller who waits for it.
pub(super) type Waiting<Q> = (Q, oneshot::Sender<Result<<Q as BatchedQuery>::Output>>);

pub(super) struct Worker<Q: BatchedQuery> {
    pub source: Source<Q>,
    pub clock: Clock,
    pub empty_cache: Q::Cache,
}

/// Where a worker gets its connection.
pub(super) enum Source<Q: BatchedQuery> {
    Own {
        primary: Primary,
        /// The last batch's.
        idle: Option<Box<OpenConnection<Q>>>,
    },
    Pool(PgPool),
}

pub(super) struct OpenConnection<Q: BatchedQuery> {
    db: PgConnection,
    cache: Q::Cache,
    opened_at: Instant,
    used_at: Instant,
}

impl<Q: BatchedQuery> Worker<Q> {
    pub async fn serve(mut self, waiting: Arc<Queue<Waiting<Q>>>) {
        let mut batch = Vec::new();
        while let Some(_running) = waiting.take(&mut batch).await {
            // Nothing is done for a caller who has given up: it would spend a code for no one.
            batch.retain(|(_, caller)| !caller.is_closed());
            if batch.is_empty() {
                continue;
            }
            let (queries, callers): (Vec<_>, Vec<_>) = batch.drain(..).unzip();
            match db::with_timeout(self.run(&queries))
                .await
                .map_err(Error::from)
            {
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
                let mut open =
                    OpenConnection::or_new(idle.take(), primary, &self.empty_cache).await?;
                let outputs =
                    Q::run_all(&mut open.db, &mut open.cache, queries, self.clock.now()).await?;
                open.used_at = Instant::now();
                *idle = Some(open);
                Ok(outputs)
            }
            Source::Pool(pool) => {
                let mut db = pool.acquire().await?;
                Q::run_all(
                    &mut db,
                    &mut self.empty_cache.clone(),
                    queries,
                    self.clock.now(),
                )
                .await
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
        Ok(Box::new(Self {
            db,
            cache: empty_cache.clone(),
            opened_at: now,
            used_at: now,
        }))
    }
}
