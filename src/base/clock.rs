//! The clock that every expiry and time limit is checked against.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Instant;

use chrono::{TimeDelta, Utc};

pub type DateTime = chrono::DateTime<Utc>;

/// Starts at this machine's time and is monotonic, so later changes to the system clock do not
/// affect it. Each replica keeps it in step with the database's clock, so that no check compares
/// times from two different clocks.
#[derive(Clone)]
pub struct Clock(Arc<Shared>);

struct Shared {
    created_at: Instant,
    /// The Unix time at `created_at`, in microseconds.
    micros_at_creation: AtomicI64,
    /// Lets tests reach an expiry without sleeping.
    seconds_ahead: AtomicI64,
}

impl Default for Clock {
    fn default() -> Self {
        let micros_at_creation = machine_time().timestamp_micros().into();
        Self(Arc::new(Shared {
            created_at: Instant::now(),
            micros_at_creation,
            seconds_ahead: 0.into(),
        }))
    }
}

impl Clock {
    pub fn now(&self) -> DateTime {
        self.without_advance() + TimeDelta::seconds(self.0.seconds_ahead.load(Ordering::Relaxed))
    }

    pub fn advance(&self, seconds: i64) {
        self.0.seconds_ahead.fetch_add(seconds, Ordering::Relaxed);
    }

    /// Adjusts the clock to `true_time`, which was read at some moment since `asked_at`. The clock
    /// moves only as far as that proves it wrong, so a slow answer cannot mislead it.
    pub(crate) fn correct(&self, true_time: DateTime, asked_at: Instant) {
        let own_time = self.without_advance();
        let latest_possible = true_time + asked_at.elapsed();
        let drift = own_time - own_time.clamp(true_time, latest_possible);
        let drift_micros = drift.num_microseconds().unwrap_or_default();
        self.0
            .micros_at_creation
            .fetch_sub(drift_micros, Ordering::Relaxed);
    }

    /// How far the system clock is ahead of this clock.
    pub(crate) fn machine_skew(&self) -> TimeDelta {
        machine_time() - self.without_advance()
    }

    fn without_advance(&self) -> DateTime {
        let since_creation = self.0.created_at.elapsed().as_micros() as i64;
        let micros = self.0.micros_at_creation.load(Ordering::Relaxed) + since_creation;
        DateTime::UNIX_EPOCH + TimeDelta::microseconds(micros)
    }
}

#[expect(
    clippy::disallowed_methods,
    reason = "the one reading of the wall clock"
)]
fn machine_time() -> DateTime {
    Utc::now()
}
