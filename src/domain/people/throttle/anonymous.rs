//! A limit on the rows that callers can cause without proving who they are.
//!
//! Each replica counts for itself and in memory, since a count in the database would be one more
//! row for each request.

use std::sync::{Mutex, PoisonError};

use chrono::TimeDelta;
use foldhash::HashMap;

use crate::base::clock::Clock;
use crate::base::error::{Reason, Result};
use crate::base::request_context::{self, Party};

/// Further addresses share the count of those that are not known.
const MAX_ADDRESSES: usize = 50_000;

/// Each has counts of its own, so that a flood of one stops no other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum AnonymousWrite {
    Nonce,
    PasskeyChallenge,
    Recovery,
    SignUpToken,
}

pub struct AnonymousLimit {
    clock: Clock,
    in_total: u32,
    by_address: u32,
    counts: Mutex<Counts>,
}

#[derive(Default)]
struct Counts {
    minute: i64,
    by_caller: HashMap<(AnonymousWrite, Option<Party>), u32>,
}

impl AnonymousLimit {
    /// Both limits are for a minute.
    pub fn new(clock: Clock, in_total: u32, by_address: u32) -> Self {
        Self {
            clock,
            in_total,
            by_address,
            counts: Mutex::default(),
        }
    }

    /// Counts one write by the current request.
    pub fn take(&self, kind: AnonymousWrite) -> Result<()> {
        let minute = self.clock.now().timestamp() / 60;
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        if counts.minute != minute {
            *counts = Counts {
                minute,
                ..Counts::default()
            };
        }
        let counts = &mut counts.by_caller;
        let network = request_context::network().filter(|network| {
            counts.len() < MAX_ADDRESSES || counts.contains_key(&(kind, Some(*network)))
        });
        let limit = network.map_or(self.in_total, |_| self.by_address);
        let count = counts.entry((kind, network)).or_default();
        if *count >= limit {
            return Err(Reason::TooManyRequests.retry_after(TimeDelta::minutes(1)));
        }
        *count += 1;
        Ok(())
    }
}
