//! Who gets a connection, and how long they wait for it.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::connections::{Connections, Purpose};
use super::loan::{Loan, PooledConnection, Transaction};
use crate::base::db::connection::TIMEOUT;
use crate::base::db::errors::refusal_as_sqlx;
use crate::base::db::primary::Primary;
use crate::base::error::Result;
use crate::base::isolation::shares::{Share, Shares, over_share};
use crate::base::request_context::{self, Party};

const RETRY_PAUSE: Duration = Duration::from_millis(100);
/// How long a pool makes do with what is open, after the server has refused it one more.
const MAKE_DO_FOR: Duration = Duration::from_secs(1);

tokio::task_local! {
    static TASK: &'static str;
}

/// Each background task has a user's share of the pool, and all together have a client's.
pub fn in_background<F: Future>(task: &'static str, work: F) -> impl Future<Output = F::Output> {
    TASK.scope(task, work)
}

#[derive(Clone)]
pub struct Pool(Arc<Shared>);

struct Shared {
    connections: Arc<Connections>,
    size: usize,
    places: Arc<Semaphore>,
    user_shares: Shares,
    client_shares: Shares,
    /// Where to borrow while the server gives this pool no connection.
    lender: Option<Pool>,
}

impl Pool {
    /// A user may hold a quarter of it, and a client all but a quarter.
    pub fn new(database: impl Into<Primary>, size: u32) -> Self {
        Self::with(database.into(), Purpose::Requests, size as usize, None)
    }

    /// Connections for batches alone, which no request can take.
    pub fn for_batches(primary: Primary, size: usize) -> Self {
        Self::with(primary, Purpose::Batches, size, None)
    }

    /// One more connection, for batches alone. While the server has none to give, it is borrowed
    /// from this pool.
    pub fn dedicated(&self) -> Self {
        let primary = self.0.connections.primary.clone();
        let lender = self.0.lender.as_ref().unwrap_or(self);
        Self::with(primary, Purpose::Batches, 1, Some(lender.clone()))
    }

    fn with(primary: Primary, purpose: Purpose, size: usize, lender: Option<Self>) -> Self {
        let quarter = size.div_ceil(4);
        Self(Arc::new(Shared {
            connections: Arc::new(Connections::new(primary, purpose)),
            size,
            places: Arc::new(Semaphore::new(size)),
            user_shares: Shares::new(quarter),
            client_shares: Shares::new(size - quarter),
            lender,
        }))
    }

    pub async fn begin(&self) -> sqlx::Result<Transaction> {
        self.acquire().await?.into_transaction().await
    }

    /// For long work that no request waits for.
    pub async fn begin_without_timeout(&self) -> sqlx::Result<Transaction> {
        let mut db = self.begin().await?;
        sqlx::raw_sql("SET LOCAL statement_timeout = 0")
            .execute(&mut *db)
            .await?;
        Ok(db)
    }

    pub async fn acquire(&self) -> sqlx::Result<PooledConnection> {
        // Boxed, or each of the many callers' futures would hold that of opening a connection.
        Box::pin(async {
            let deadline = Instant::now() + TIMEOUT;
            let shares = match timeout_at(deadline, self.take_shares()).await {
                Ok(shares) => shares.map_err(refusal_as_sqlx)?,
                Err(_) => return Err(refusal_as_sqlx(over_share())),
            };
            let mut last_failure = sqlx::Error::PoolTimedOut;
            match timeout_at(deadline, self.lend(shares, &mut last_failure)).await {
                Ok(Some(connection)) => Ok(connection),
                _ => Err(last_failure),
            }
        })
        .await
    }

    async fn take_shares(&self) -> Result<[Option<Share>; 2]> {
        let (user, client) = match TASK.try_with(|task| Party::of(("task", task))) {
            Ok(task) => (Some(task), Some(Party::of("background"))),
            Err(_) => request_context::parties(),
        };
        let as_user = self.0.user_shares.take(user).await?;
        Ok([as_user, self.0.client_shares.take(client).await?])
    }

    async fn lend(
        &self,
        shares: [Option<Share>; 2],
        last_failure: &mut sqlx::Error,
    ) -> Option<PooledConnection> {
        let connections = &self.0.connections;
        let place = Arc::clone(&self.0.places).acquire_owned().await.ok()?;
        let connection = loop {
            if let Some(idle) = connections.take_idle().await {
                break idle;
            }
            if !(self.has_connections() && connections.was_refused_within(MAKE_DO_FOR)) {
                match connections.open().await {
                    Ok(new) => break new,
                    Err(error) => *last_failure = error,
                }
            }
            if let Some(lender) = &self.0.lender {
                return tokio::select! {
                    biased;
                    () = lender.until_empty() => None,
                    borrowed = Box::pin(lender.lend([None, None], last_failure)) => borrowed,
                };
            }
            // A request waits out a short outage. A batch would hold up all that are behind it.
            if connections.purpose == Purpose::Batches {
                return None;
            }
            let returned = connections.returned.notified();
            timeout(RETRY_PAUSE, returned).await.ok();
        };
        Some(PooledConnection(Some(Loan {
            connection,
            home: Arc::clone(connections),
            _place: place,
            _shares: shares,
        })))
    }

    async fn until_empty(&self) {
        while self.has_connections() {
            sleep(RETRY_PAUSE).await;
        }
    }

    /// True if this pool, or the one that it borrows from, has a connection open.
    pub fn has_connections(&self) -> bool {
        self.open_count() > 0 || self.0.lender.as_ref().is_some_and(Self::has_connections)
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn open_count(&self) -> usize {
        self.0.connections.open_count()
    }

    pub fn idle_count(&self) -> usize {
        self.0.connections.idle_count()
    }

    pub fn primary(&self) -> &Primary {
        &self.0.connections.primary
    }

    pub async fn close(&self) {
        self.0.places.close();
        self.0.connections.close().await;
    }
}

impl std::fmt::Debug for Pool {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pool").finish_non_exhaustive()
    }
}
