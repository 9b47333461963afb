//! Sends the questions that are waiting at one moment as one statement.
//!
//! There is no timer. A lone question goes out at once, and every answer is read after its question was
//! asked, so batching costs neither latency nor freshness.

use std::time::{Duration, Instant};

use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, PgConnection};
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::{PATIENCE, prepare, within_patience};
use crate::base::clock::{Clock, DateTime};
use crate::base::error::{Error, Reason, Result};

const MAX_WAITING: usize = 1024;
/// A connection that sat idle this long is tried before it is trusted.
const IDLE: Duration = Duration::from_secs(1);

/// Batched statements reach every row by a unique key. They are planned once, and so that the plan stays
/// right even if the tables were empty when it was made.
const PLANNER: &str = "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off;
    SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;
    SET enable_material = off; SET enable_memoize = off; SET statement_timeout = '3s'";

pub trait Question: Sized + Send + Sync + 'static {
    const MAX_BATCH: usize = 128;
    type Answer: Send;
    /// What is kept from batch to batch, for as long as the connection lives.
    type Memory: Clone + Send + Sync;

    /// One answer for each question, in the same order.
    fn answer_all(
        db: &mut PgConnection,
        memory: &mut Self::Memory,
        questions: &[Self],
        now: DateTime,
    ) -> impl Future<Output = sqlx::Result<Vec<Self::Answer>>> + Send;
}

type Waiting<Q> = (Q, oneshot::Sender<Result<<Q as Question>::Answer>>);

pub struct Batcher<Q: Question> {
    queue: mpsc::Sender<Waiting<Q>>,
}

impl<Q: Question> Batcher<Q> {
    /// The worker has a connection of its own, so a busy pool cannot hold these questions up.
    pub fn start(options: &PgConnectOptions, clock: &Clock, blank_memory: Q::Memory) -> Self {
        let (queue, waiting) = mpsc::channel(MAX_WAITING);
        let options = options.clone().disable_statement_logging();
        tokio::spawn(Worker { options, clock: clock.clone(), blank_memory, idle: None }.run(waiting));
        Self { queue }
    }

    pub async fn ask(&self, question: Q) -> Result<Q::Answer> {
        let (reply, answer) = oneshot::channel();
        self.queue.try_send((question, reply)).map_err(|_| Reason::Overloaded)?;
        match timeout(PATIENCE, answer).await {
            Ok(Ok(answer)) => answer,
            _ => Err(Reason::DatabaseUnavailable.because("the database did not answer in time")),
        }
    }
}

struct Worker<Q: Question> {
    options: PgConnectOptions,
    clock: Clock,
    blank_memory: Q::Memory,
    idle: Option<(PgConnection, Q::Memory, Instant)>,
}

impl<Q: Question> Worker<Q> {
    async fn run(mut self, mut waiting: mpsc::Receiver<Waiting<Q>>) {
        let mut batch = Vec::new();
        while waiting.recv_many(&mut batch, Q::MAX_BATCH).await > 0 {
            // Requests that are ready to run get to join, instead of waiting out a batch of one.
            tokio::task::yield_now().await;
            let room = Q::MAX_BATCH - batch.len();
            batch.extend(std::iter::from_fn(|| waiting.try_recv().ok()).take(room));
            // Nothing is done for a caller who has given up: it would spend a code for no one.
            let (questions, replies): (Vec<_>, Vec<_>) =
                batch.drain(..).filter(|(_, reply)| !reply.is_closed()).unzip();
            if questions.is_empty() {
                continue;
            }
            match within_patience(self.answer(&questions)).await.map_err(Error::from) {
                Ok(answers) => {
                    replies.into_iter().zip(answers).for_each(|(reply, one)| drop(reply.send(Ok(one))))
                }
                Err(error) => replies.into_iter().for_each(|reply| drop(reply.send(Err(error.clone())))),
            }
        }
    }

    /// Keeps the connection only after a success, so that any fault leads to a fresh one.
    async fn answer(&mut self, questions: &[Q]) -> sqlx::Result<Vec<Q::Answer>> {
        let (mut db, mut memory) = self.connection().await?;
        let answers = match Q::answer_all(&mut db, &mut memory, questions, self.clock.now()).await {
            Err(error) if was_rolled_back(&error) => {
                Q::answer_all(&mut db, &mut memory, questions, self.clock.now()).await
            }
            outcome => outcome,
        }?;
        self.idle = Some((db, memory, Instant::now()));
        Ok(answers)
    }

    async fn connection(&mut self) -> sqlx::Result<(PgConnection, Q::Memory)> {
        if let Some((mut db, memory, since)) = self.idle.take()
            && (since.elapsed() < IDLE || db.ping().await.is_ok())
        {
            return Ok((db, memory));
        }
        let mut db = self.options.connect().await?;
        prepare(&mut db).await?;
        sqlx::raw_sql(PLANNER).execute(&mut db).await?;
        Ok((db, self.blank_memory.clone()))
    }
}

/// A deadlock, or a row deleted under the statement: nothing was written, and a second try sees the outcome.
fn was_rolled_back(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|error| error.code());
    matches!(code.as_deref(), Some("40P01" | "23503"))
}

/// One field of every question, as an array to bind.
pub fn column<'a, Q, T>(questions: &'a [Q], field: impl FnMut(&'a Q) -> T) -> Vec<T> {
    questions.iter().map(field).collect()
}
