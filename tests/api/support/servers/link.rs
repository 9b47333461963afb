//! The network between a replica and PostgreSQL, which a test can slow down, hold up or cut.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sqlx::postgres::PgConnectOptions;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::unix::{ReadHalf, WriteHalf};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::watch;

use crate::support::{Settings, World};

const SOCKET: &str = ".s.PGSQL.5432";

/// Each message to the server, with the number of its connection.
type Sent = Arc<Mutex<Vec<(usize, Vec<u8>)>>>;

#[derive(Clone, Default)]
struct State {
    delay: Duration,
    is_frozen: bool,
    is_down: bool,
    /// The connections up to this number pass nothing, and never close.
    silent_up_to: usize,
    /// The connection that next sends this text gets no answer until that is lifted.
    hold_answer_to: Option<&'static str>,
}

pub struct Link {
    pub options: PgConnectOptions,
    state: watch::Sender<State>,
    opened: Arc<AtomicUsize>,
    sent: Sent,
    _folder: TempDir,
}

impl Link {
    /// A replica of `w` that reaches the database only through a new link.
    pub async fn with_replica(w: &World, settings: Settings<'_>) -> (Self, World) {
        let folder = TempDir::new().unwrap();
        let listener = UnixListener::bind(folder.path().join(SOCKET)).unwrap();
        let server = w.db.options.get_socket().unwrap().join(SOCKET);
        let link = Self {
            options: w.db.options.clone().socket(folder.path()),
            state: watch::Sender::default(),
            opened: Arc::default(),
            sent: Arc::default(),
            _folder: folder,
        };
        let (state, opened, sent) = (link.state.clone(), link.opened.clone(), link.sent.clone());
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let connection = Connection {
                    number: opened.fetch_add(1, Ordering::Relaxed) + 1,
                    state: state.clone(),
                    is_held: Default::default(),
                    sent: sent.clone(),
                };
                tokio::spawn(connection.relay(client, UnixStream::connect(&server).await.unwrap()));
            }
        });
        let replica = World::start_on(w.db.clone(), &link.options, w.clock.clone(), settings).await;
        (link, replica)
    }

    /// Adds this much to each round trip.
    pub fn delay(&self, milliseconds: u64) {
        let delay = Duration::from_millis(milliseconds);
        self.state.send_modify(|state| state.delay = delay);
    }

    /// What is sent meanwhile arrives afterwards, even if its sender has hung up.
    pub fn set_frozen(&self, is_frozen: bool) {
        self.state.send_modify(|state| state.is_frozen = is_frozen);
    }

    /// Resets the open connections, and each new one.
    pub fn set_down(&self, is_down: bool) {
        self.state.send_modify(|state| state.is_down = is_down);
    }

    /// As a firewall does that has forgotten them. New connections work.
    pub fn silence_open_connections(&self) {
        let opened = self.opened.load(Ordering::Relaxed);
        self.state.send_modify(|state| state.silent_up_to = opened);
    }

    pub fn hold_answer_to(&self, text: Option<&'static str>) {
        self.state.send_modify(|state| state.hold_answer_to = text);
    }

    pub fn forget_sent(&self) {
        self.sent.lock().unwrap().clear();
    }

    pub fn has_sent(&self, text: &str) -> bool {
        let sent = self.sent.lock().unwrap();
        sent.iter().any(|(_, bytes)| has(bytes, text))
    }

    /// Of the connection that last sent `last`: the round trips since it sent `first`.
    pub fn round_trips(&self, first: &str, last: &str) -> usize {
        let sent = self.sent.lock().unwrap();
        let end = sent.iter().rposition(|(_, bytes)| has(bytes, last));
        let (number, _) = sent[end.unwrap()];
        let own = sent[..end.unwrap()].iter().filter(|(n, _)| *n == number);
        // A statement's first use on a connection costs one more, to prepare it.
        let runs = own.rev().filter(|(_, bytes)| !bytes.starts_with(b"P"));
        runs.take_while(|(_, bytes)| !has(bytes, first)).count()
    }
}

fn has(bytes: &[u8], text: &str) -> bool {
    memchr::memmem::find(bytes, text.as_bytes()).is_some()
}

struct Connection {
    number: usize,
    state: watch::Sender<State>,
    is_held: AtomicBool,
    sent: Sent,
}

impl Connection {
    async fn relay(self, mut client: UnixStream, mut server: UnixStream) {
        let (from_client, to_client) = client.split();
        let (from_server, to_server) = server.split();
        let mut state = self.state.subscribe();
        tokio::select! {
            biased;
            _ = state.wait_for(|state| state.is_down) => {}
            _ = self.pass(from_client, to_server, true) => {}
            _ = self.pass(from_server, to_client, false) => {}
        }
    }

    async fn pass(&self, mut from: ReadHalf<'_>, mut to: WriteHalf<'_>, is_request: bool) {
        let mut states = self.state.subscribe();
        let mut buffer = vec![0; 64 * 1024];
        loop {
            let length = from.read(&mut buffer).await.unwrap_or(0);
            let bytes = &buffer[..length];
            let is_held = !is_request && self.is_held.load(Ordering::Relaxed);
            let may_pass = |state: &State| {
                let must_wait = state.is_frozen || is_held && state.hold_answer_to.is_some();
                !must_wait && self.number > state.silent_up_to
            };
            let state = states.wait_for(may_pass).await.unwrap().clone();
            if is_request {
                if state.hold_answer_to.is_some_and(|text| has(bytes, text)) {
                    self.is_held.store(true, Ordering::Relaxed);
                }
                self.sent.lock().unwrap().push((self.number, bytes.into()));
                if !state.delay.is_zero() {
                    tokio::time::sleep(state.delay).await;
                }
            }
            if length == 0 || to.write_all(bytes).await.is_err() {
                return;
            }
        }
    }
}
