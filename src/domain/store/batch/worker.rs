//! The task that runs one batch after another, and manages its database connection.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::{Connection, PgConnection, PgPool};
use tokio::sync::oneshot;

use super::query::BatchedQuery;
use super::queue::Queue;
use crate::base::clock::Clock;
use crate::base::db::{self, Primary};
use crate::base::error::{Error, Result};

/// A connection that has been idle this long is pinged before it is used.
const PING_AFTER_IDLE: Duration = Duration::from_secs(1);

/// A query, with the channel on which its caller waits for the result.
pub(super) type PendingQuery<Q> = (Q, oneshot::Sender<Result<<Q as BatchedQuery>::Output>>);

pub(super) struct Worker<Q: BatchedQuery> {
    pub source: ConnectionSource<Q>,
    pub clock: Clock,
    pub empty_cache: Q::Cache,
}

pub(super) enum ConnectionSource<Q: BatchedQuery> {
    Dedicated {
        primary: Primary,
        /// The connection that the last batch left open.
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
    pub async fn serve(mut self, queue: Arc<Queue<PendingQuery<Q>>>) {
        let mut batch = Vec::new();
        while let Some(_running) = queue.take(&mut batch).await {
            // Skip callers who have given up: their query could use up an authorization code for
            // nobody.
            batch.retain(|(_, caller)| !caller.is_closed());
            if batch.is_empty() {
                continue;
            }

            let (queries, callers): (Vec<_>, Vec<_>) = batch.drain(..).unzip();
            let outcome = db::with_timeout(self.run(&queries)).await;
            match outcome.map_err(Error::from) {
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

    /// Retries once after a rollback. The retry sees the outcome of a deadlock, or of a row that
    /// was deleted during the statement. Its new connection also recovers from a demoted server or
    /// from a database restored in place.
    async fn run(&mut self, queries: &[Q]) -> sqlx::Result<Vec<Q::Output>> {
        match self.run_once(queries).await {
            Err(error) if db::was_rolled_back(&error) => self.run_once(queries).await,
            outcome => outcome,
        }
    }

    async fn run_once(&mut self, queries: &[Q]) -> sqlx::Result<Vec<Q::Output>> {
        match &mut self.source {
            // The connection is kept only after a success, so that any failure leads to a new
            // connection and an empty cache.
            ConnectionSource::Dedicated { primary, idle } => {
                let mut open =
                    OpenConnection::reuse_or_connect(idle.take(), primary, &self.empty_cache)
                        .await?;
                let outputs =
                    Q::run_all(&mut open.db, &mut open.cache, queries, self.clock.now()).await?;
                open.used_at = Instant::now();
                *idle = Some(open);
                Ok(outputs)
            }
            ConnectionSource::Pool(pool) => {
                let mut db = pool.acquire().await?;
                let mut cache = self.empty_cache.clone();
                Q::run_all(&mut db, &mut cache, queries, self.clock.now()).await
            }
        }
    }
}

impl<Q: BatchedQuery> OpenConnection<Q> {
    async fn reuse_or_connect(
        idle: Option<Box<Self>>,
        primary: &Primary,
        empty_cache: &Q::Cache,
    ) -> sqlx::Result<Box<Self>> {
        if let Some(mut open) = idle
            && !primary.has_moved_within(open.opened_at.elapsed())
            && (open.used_at.elapsed() < PING_AFTER_IDLE || open.db.ping().await.is_ok())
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
