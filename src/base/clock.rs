//! The time, as the rules see it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Instant;

use chrono::{TimeDelta, Utc};

pub type DateTime = chrono::DateTime<Utc>;

/// Begins at this machine's time and runs steadily, whatever is then done to the machine's clock. A replica keeps
/// it set to the database's, so that no verdict compares the readings of two clocks.
#[derive(Clone)]
pub struct Clock(Arc<Shared>);

struct Shared {
    made_at: Instant,
    /// Since 1970.
    micros_when_made: AtomicI64,
    /// Lets tests reach an expiry without sleeping.
    seconds_ahead: AtomicI64,
}

impl Default for Clock {
    fn default() -> Self {
        let micros_when_made = machine_time().timestamp_micros().into();
        Self(Arc::new(Shared {
            made_at: Instant::now(),
            micros_when_made,
            seconds_ahead: 0.into(),
        }))
    }
}

impl Clock {
    pub fn now(&self) -> DateTime {
        self.reading() + TimeDelta::seconds(self.0.seconds_ahead.load(Ordering::Relaxed))
    }

    pub fn advance(&self, seconds: i64) {
        self.0.seconds_ahead.fetch_add(seconds, Ordering::Relaxed);
    }

    /// Takes a time that was true at some moment since `asked_at`. The clock moves only as far as that proves it
    /// wrong, so a slow answer cannot mislead it.
    pub(crate) fn correct(&self, true_time: DateTime, asked_at: Instant) {
        let reading = self.reading();
        let error = reading - reading.clamp(true_time, true_time + asked_at.elapsed());
        self.0.micros_when_made.fetch_sub(
            error.num_microseconds().unwrap_or_default(),
            Ordering::Relaxed,
        );
    }

    /// How far this machine's own clock is ahead.
    pub(crate) fn machine_skew(&self) -> TimeDelta {
        machine_time() - self.reading()
    }

    fn reading(&self) -> DateTime {
        let since_made = self.0.made_at.elapsed().as_micros() as i64;
        DateTime::UNIX_EPOCH
            + TimeDelta::microseconds(self.0.micros_when_made.load(Ordering::Relaxed) + since_made)
    }
}

#[expect(
    clippy::disallowed_methods,
    reason = "the one reading of the wall clock"
)]
fn machine_time() -> DateTime {
    Utc::now()
}
