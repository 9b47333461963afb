//! The task that runs one batch after another, and decides what becomes of one that fails.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::query::BatchedQuery;
use super::queue::Queue;
use super::undo;
use crate::base::clock::Clock;
use crate::base::db::{self, ConnectionTag, Pool};
use crate::base::error::{Error, Result};
use crate::base::isolation::supervisor::{ROUND_TIMEOUT, Supervisor};

type Caller<Q> = oneshot::Sender<Result<<Q as BatchedQuery>::Output>>;
/// A query, with the channel on which its caller waits for the result.
pub(super) type PendingQuery<Q> = (Q, Caller<Q>);

pub(super) struct Worker<Q: BatchedQuery> {
    pool: Pool,
    /// For undoing, which must not wait behind the batches.
    spare: Pool,
    clock: Clock,
    keeps_cache: bool,
    empty_cache: Q::Cache,
    cache: Q::Cache,
    last_connection: Option<ConnectionTag>,
}

enum Failure {
    NoConnection(sqlx::Error),
    /// Nothing was written, so the queries can be run again.
    Harmless(sqlx::Error),
    /// The statement may have committed, or may still do so on this connection.
    Unsettled(sqlx::Error, Option<ConnectionTag>),
}

impl<Q: BatchedQuery> Worker<Q> {
    pub fn new(pool: Pool, clock: Clock, empty_cache: Q::Cache, keeps_cache: bool) -> Self {
        Self {
            spare: pool.dedicated(),
            pool,
            clock,
            keeps_cache,
            cache: empty_cache.clone(),
            empty_cache,
            last_connection: None,
        }
    }

    pub async fn serve(mut self, queue: Arc<Queue<PendingQuery<Q>>>, supervisor: Supervisor) {
        supervisor.register(Q::TASK);
        let mut batch = Vec::new();
        while let Some(_running) = queue.take(&mut batch).await {
            let round = async {
                self.answer(std::mem::take(&mut batch)).await;
                Ok(())
            };
            if supervisor
                .run(Q::TASK, ROUND_TIMEOUT, round)
                .await
                .is_none()
            {
                self.last_connection = None;
            }
        }
    }

    /// A batch that fails is retried once on a new connection, which recovers from a deadlock, a
    /// demoted server and a database restored in place. If a query is at fault, the batch is then
    /// halved until that query stands alone.
    async fn answer(&mut self, batch: Vec<PendingQuery<Q>>) {
        let mut parts = vec![batch];
        let mut is_first_try = true;
        while let Some(mut part) = parts.pop() {
            part.retain(|(_, caller)| !caller.is_closed());
            if part.is_empty() {
                continue;
            }
            let (queries, callers): (Vec<_>, Vec<_>) = part.into_iter().unzip();
            match self.run(&queries, is_first_try).await {
                Ok(outputs) => self.deliver(queries, callers, outputs),
                Err(Failure::Harmless(_)) if is_first_try => {
                    parts.push(queries.into_iter().zip(callers).collect());
                }
                Err(Failure::Harmless(error)) if queries.len() > 1 && !db::is_outage(&error) => {
                    let mut half: Vec<_> = queries.into_iter().zip(callers).collect();
                    parts.extend([half.split_off(half.len() / 2), half]);
                }
                Err(Failure::NoConnection(error) | Failure::Harmless(error)) => {
                    fail::<Q>(callers, error);
                }
                Err(Failure::Unsettled(error, connection)) => {
                    undo::start(&self.spare, queries, connection);
                    fail::<Q>(callers, error);
                }
            }
            is_first_try = false;
        }
    }

    async fn run(&mut self, queries: &[Q], is_first_try: bool) -> Result<Vec<Q::Output>, Failure> {
        let mut db = self.pool.acquire().await.map_err(Failure::NoConnection)?;
        let connection = db.tag();
        if connection != self.last_connection || !self.keeps_cache {
            Q::after_reconnect(&mut self.cache, &self.empty_cache);
            self.last_connection = connection;
        }

        let statements = Q::run_all(&mut db, &mut self.cache, queries, self.clock.now());
        let error = match db::with_timeout(statements).await {
            Ok(outputs) => {
                db.release();
                return Ok(outputs);
            }
            Err(error) => error,
        };
        let was_rolled_back = db::was_rolled_back(&error);
        if !was_rolled_back && db::is_outage(&error) {
            db.abandon();
        } else if is_first_try || db::is_outage(&error) {
            db.discard();
        }
        if was_rolled_back || Q::ONLY_READS {
            Err(Failure::Harmless(error))
        } else {
            Err(Failure::Unsettled(error, connection))
        }
    }

    fn deliver(&self, queries: Vec<Q>, callers: Vec<Caller<Q>>, outputs: Vec<Q::Output>) {
        let mut unheard = Vec::new();
        for ((query, caller), output) in queries.into_iter().zip(callers).zip(outputs) {
            if caller.send(Ok(output)).is_err() {
                unheard.push(query);
            }
        }
        undo::start(&self.spare, unheard, None);
    }
}

fn fail<Q: BatchedQuery>(callers: Vec<Caller<Q>>, error: sqlx::Error) {
    let error = Error::from(error);
    for caller in callers {
        caller.send(Err(error.clone())).ok();
    }
}
