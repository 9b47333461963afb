//! The time, as the rules see it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use chrono::{TimeDelta, Utc};

pub type DateTime = chrono::DateTime<Utc>;

/// The wall clock, plus an offset that lets tests reach an expiry without sleeping.
#[derive(Clone, Default)]
pub struct Clock {
    seconds_ahead: Arc<AtomicI64>,
}

impl Clock {
    #[expect(clippy::disallowed_methods, reason = "the one reading of the wall clock")]
    pub fn now(&self) -> DateTime {
        Utc::now() + TimeDelta::seconds(self.seconds_ahead.load(Ordering::Relaxed))
    }

    pub fn advance(&self, seconds: i64) {
        self.seconds_ahead.fetch_add(seconds, Ordering::Relaxed);
    }
}
