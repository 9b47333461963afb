//! Waiting for what happens in the background, and never for good.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const CONDITION_TIMEOUT: Duration = Duration::from_secs(60);
const MIN_PAUSE: Duration = Duration::from_millis(10);
const MAX_PAUSE: Duration = Duration::from_millis(200);
const TEST_TIMEOUT: Duration = Duration::from_secs(300);

pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let poll = async {
        let began = Instant::now();
        while !holds().await {
            // Asking is work too, which a long wait would take from the other tests.
            tokio::time::sleep((began.elapsed() / 4).clamp(MIN_PAUSE, MAX_PAUSE)).await;
        }
    };
    assert!(
        tokio::time::timeout(CONDITION_TIMEOUT, poll).await.is_ok(),
        "waited in vain for {what}"
    );
}

/// Ends the whole run, naming its test, unless it is dropped in time. Rust's test runner has no
/// time limit.
pub struct Watchdog {
    _alive: mpsc::Sender<()>,
}

impl Watchdog {
    pub fn start() -> Self {
        let (alive, dropped) = mpsc::channel();
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        std::thread::spawn(move || {
            if dropped.recv_timeout(TEST_TIMEOUT) == Err(RecvTimeoutError::Timeout) {
                // The runner would keep what `eprintln!` prints.
                writeln!(std::io::stderr(), "{test} has hung").ok();
                std::process::exit(101);
            }
        });
        Self { _alive: alive }
    }
}
