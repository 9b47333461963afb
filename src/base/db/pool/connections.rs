//! The connections of one pool: opening them, and testing one before it is used again.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::{Connection, PgConnection};
use tokio::sync::Notify;
use tokio::time::timeout;

use crate::base::db::connection::{self, ConnectionTag};
use crate::base::db::primary::Primary;

/// A connection that takes longer to answer a test counts as lost.
pub(super) const TEST_TIMEOUT: Duration = Duration::from_secs(1);
/// A server process only ever grows.
const MAX_LIFETIME: Duration = Duration::from_secs(30 * 60);
/// A batch tests its connection only after this long a rest. Its statement checks the primary.
const TEST_BATCHES_AFTER: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Requests,
    Batches,
}

pub(super) struct OpenConnection {
    pub db: PgConnection,
    pub tag: ConnectionTag,
    opened_at: Instant,
    planned_at: Instant,
    used_at: Instant,
    _counted: Arc<()>,
}

pub(super) struct Connections {
    pub primary: Primary,
    pub purpose: Purpose,
    pub returned: Notify,
    idle: Mutex<Vec<OpenConnection>>,
    /// Each open connection holds a clone.
    counter: Arc<()>,
    refused_at: Mutex<Option<Instant>>,
    is_closed: AtomicBool,
}

impl Connections {
    pub fn new(primary: Primary, purpose: Purpose) -> Self {
        Self {
            primary,
            purpose,
            returned: Notify::new(),
            idle: Mutex::default(),
            counter: Arc::default(),
            refused_at: Mutex::default(),
            is_closed: AtomicBool::new(false),
        }
    }

    pub fn open_count(&self) -> usize {
        Arc::strong_count(&self.counter) - 1
    }

    pub fn idle_count(&self) -> usize {
        lock(&self.idle).len()
    }

    pub fn was_refused_within(&self, period: Duration) -> bool {
        lock(&self.refused_at).is_some_and(|at| at.elapsed() < period)
    }

    pub async fn open(&self) -> sqlx::Result<OpenConnection> {
        let connected = self.primary.connect().await;
        let mut db = connected.inspect_err(|_| *lock(&self.refused_at) = Some(Instant::now()))?;
        let now = Instant::now();
        let tag = ConnectionTag::put_on(&mut db).await?;
        match self.purpose {
            Purpose::Requests => connection::set_up_for_requests(&mut db).await?,
            Purpose::Batches => connection::set_up_for_key_lookups(&mut db).await?,
        }
        Ok(OpenConnection {
            db,
            tag,
            opened_at: now,
            planned_at: now,
            used_at: now,
            _counted: Arc::clone(&self.counter),
        })
    }

    /// The idle connection that was used last, of those that still work.
    pub async fn take_idle(&self) -> Option<OpenConnection> {
        loop {
            let mut idle = lock(&self.idle).pop()?;
            let age = idle.opened_at.elapsed();
            // A former primary may never answer, so its connections are dropped untested.
            if age > MAX_LIFETIME || self.primary.has_moved_within(age) {
                continue;
            }
            match timeout(TEST_TIMEOUT, self.make_ready(&mut idle)).await {
                Ok(Ok(true)) => return Some(idle),
                Ok(_) => {}
                // The others may be as silent, and a new connection is quicker than testing each.
                Err(_) => return None,
            }
        }
    }

    /// Returns false if the connection cannot be used.
    async fn make_ready(&self, idle: &mut OpenConnection) -> sqlx::Result<bool> {
        if self.primary.has_grown_within(idle.planned_at.elapsed()) {
            idle.planned_at = Instant::now();
            connection::discard_plans(&mut idle.db).await?;
        }
        match self.purpose {
            Purpose::Requests => connection::is_still_usable(&mut idle.db).await,
            Purpose::Batches if idle.used_at.elapsed() < TEST_BATCHES_AFTER => Ok(true),
            Purpose::Batches => idle.db.ping().await.map(|()| true),
        }
    }

    pub fn put_back(&self, mut connection: OpenConnection) {
        if !self.is_closed.load(Ordering::Relaxed) {
            connection.used_at = Instant::now();
            lock(&self.idle).push(connection);
            self.returned.notify_one();
        }
    }

    /// Closes the idle connections now, and the others as they come back.
    pub async fn close(&self) {
        self.is_closed.store(true, Ordering::Relaxed);
        let idle = std::mem::take(&mut *lock(&self.idle));
        for connection in idle {
            connection.db.close().await.ok();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
