//! Finds the primary among the database's hosts.

use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};
use std::time::{Duration, Instant};

use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, PgConnection};
use tokio::sync::Mutex;
use tokio::time::{sleep, timeout};

use super::connection::{ConnectionTag, TIMEOUT, ensure_writable, with_timeout};
use super::errors::describe;
use super::schema::Schema;
use super::upgrade::announce_release;

const CANCEL_TRIES: u32 = 30;
const CANCEL_PAUSE: Duration = Duration::from_secs(1);

/// Where else the primary may be, when it is not at the first host.
#[derive(Clone)]
pub struct Failover {
    pub hosts: Vec<PgConnectOptions>,
    /// How long each host has to answer.
    pub connect_timeout: Duration,
}

impl Default for Failover {
    fn default() -> Self {
        Self {
            hosts: Vec::new(),
            connect_timeout: TIMEOUT,
        }
    }
}

/// Opens connections to whichever host is the primary. Clones share the primary's last known
/// location.
#[derive(Clone)]
pub struct Primary {
    hosts: Arc<[PgConnectOptions]>,
    connect_timeout: Duration,
    location: Arc<RwLock<Location>>,
    schema: Schema,
    /// Held while a statement is being cancelled, so that this takes one connection at most.
    cancelling: Arc<Mutex<()>>,
}

#[derive(Clone, Copy, Default)]
struct Location {
    host: usize,
    moved_at: Option<Instant>,
    /// A measure of the tables' size, and when it last changed.
    size: Option<(i64, Instant)>,
}

impl Primary {
    pub fn new(first: &PgConnectOptions, failover: &Failover) -> Self {
        let hosts = [first]
            .into_iter()
            .chain(&failover.hosts)
            .map(with_standard_options)
            .collect();
        Self {
            hosts,
            connect_timeout: failover.connect_timeout,
            location: Arc::default(),
            schema: Schema::default(),
            cancelling: Arc::default(),
        }
    }

    /// Tries the host where the primary last was, and then the others in order.
    pub async fn connect(&self) -> sqlx::Result<PgConnection> {
        let last_known = self.location().host;
        let others = (0..self.hosts.len()).filter(|host| *host != last_known);
        let mut failures = Vec::new();
        for host in [last_known].into_iter().chain(others) {
            let options = &self.hosts[host];
            let failure = match timeout(self.connect_timeout, self.open(options)).await {
                Ok(Ok(db)) => {
                    self.record_location(host);
                    return Ok(db);
                }
                Ok(Err(sqlx::Error::Configuration(problem))) => problem.to_string(),
                Ok(Err(sqlx::Error::Io(problem))) => problem.to_string(),
                Ok(Err(error)) => describe(&error),
                Err(_) => "no answer in time".to_owned(),
            };
            failures.push(format!("{}: {failure}", address(options)));
        }
        Err(sqlx::Error::Io(std::io::Error::other(failures.join("; "))))
    }

    async fn open(&self, host: &PgConnectOptions) -> sqlx::Result<PgConnection> {
        let mut db = host.connect().await?;
        self.check_and_set_up(&mut db).await?;
        Ok(db)
    }

    /// Every new connection goes through this.
    pub(crate) async fn check_and_set_up(&self, db: &mut PgConnection) -> sqlx::Result<()> {
        ensure_writable(db).await?;
        self.schema.pin(db).await?;
        announce_release(db).await
    }

    /// Ends what an abandoned connection is still doing. Closing it is not enough: the server
    /// notices that only when it has an answer to send.
    pub(super) fn cancel_soon(&self, abandoned: ConnectionTag) {
        let primary = self.clone();
        tokio::spawn(async move {
            for _ in 0..CANCEL_TRIES {
                if primary.cancel(abandoned).await.is_ok() {
                    return;
                }
                sleep(CANCEL_PAUSE).await;
            }
        });
    }

    async fn cancel(&self, abandoned: ConnectionTag) -> sqlx::Result<()> {
        let _alone = self.cancelling.lock().await;
        let mut db = self.connect().await?;
        with_timeout(abandoned.terminate(&mut db)).await?;
        with_timeout(db.close()).await
    }

    /// True if the primary has changed within `age`, so that a connection of that age leads to a
    /// former primary.
    pub fn has_moved_within(&self, age: Duration) -> bool {
        self.location()
            .moved_at
            .is_some_and(|moved_at| moved_at.elapsed() < age)
    }

    /// True if plans of this `age` were made for tables of another size.
    pub(super) fn has_grown_within(&self, age: Duration) -> bool {
        let size = self.location().size;
        size.is_some_and(|(_, changed_at)| changed_at.elapsed() < age)
    }

    pub(super) fn record_size(&self, size: i64) {
        let mut location = self.location_mut();
        if location.size.is_none_or(|(last, _)| last != size) {
            location.size = Some((size, Instant::now()));
        }
    }

    pub(super) fn search_time(&self) -> Duration {
        self.connect_timeout * self.hosts.len() as u32
    }

    pub(super) fn can_move(&self) -> bool {
        self.hosts.len() > 1
    }

    /// The host where the primary last was.
    pub(crate) fn options(&self) -> PgConnectOptions {
        self.hosts[self.location().host].clone()
    }

    fn location(&self) -> Location {
        *self.location.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn location_mut(&self) -> RwLockWriteGuard<'_, Location> {
        self.location
            .write()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn record_location(&self, host: usize) {
        let mut location = self.location_mut();
        if location.host != host {
            location.host = host;
            location.moved_at = Some(Instant::now());
            tracing::info!(host = address(&self.hosts[host]), "found the primary");
        }
    }
}

impl From<&PgConnectOptions> for Primary {
    fn from(only_host: &PgConnectOptions) -> Self {
        Self::new(only_host, &Failover::default())
    }
}

impl From<&Primary> for Primary {
    fn from(primary: &Primary) -> Self {
        primary.clone()
    }
}

/// Adds the options that every connection is opened with. PgBouncer rejects a client that sends
/// `extra_float_digits`.
pub fn with_standard_options(host: &PgConnectOptions) -> PgConnectOptions {
    host.clone()
        .disable_statement_logging()
        .extra_float_digits(None)
}

fn address(options: &PgConnectOptions) -> String {
    let host = options
        .get_socket()
        .map_or(options.get_host().into(), |folder| folder.to_string_lossy());
    format!("{host}:{}", options.get_port())
}
