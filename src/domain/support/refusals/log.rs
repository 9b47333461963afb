//! What waits in memory to be stored, and the limits that keep a flood out of it.

use std::mem::take;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use sqlx::PgPool;
use uuid::Uuid;

use super::entry::{Entry, Route};
use super::store::{self, Batch, Counter, SIGNED_IN};
use crate::base::clock::Clock;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context::{Origin, Particulars};

/// In a minute, for one reason and one caller, so that one stuck program does not hide the others.
const MOST_ALIKE: u32 = 200;
/// In a minute, for one reason.
const MOST_BY_REASON: u32 = 1000;
/// While the database is away.
const MOST_WAITING: usize = 5000;

pub struct RefusalLog {
    clock: Clock,
    /// If not, they are only counted.
    keeps_entries: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    waiting: Batch,
    minute: i64,
    by_reason: HashMap<&'static str, u32>,
    alike: HashMap<(&'static str, [Option<Uuid>; 3]), u32>,
}

impl State {
    fn admits(&mut self, minute: i64, reason: &'static str, known: &Particulars) -> bool {
        if minute > self.minute {
            *self = Self {
                minute,
                waiting: take(&mut self.waiting),
                ..Self::default()
            };
        }
        let by_reason = self.by_reason.entry(reason).or_default();
        if *by_reason >= MOST_BY_REASON || self.waiting.entries.len() >= MOST_WAITING {
            return false;
        }
        let alike = self
            .alike
            .entry((reason, [known.user_id, known.client_id, known.mis_id]))
            .or_default();
        if *alike >= MOST_ALIKE {
            return false;
        }
        *alike += 1;
        *by_reason += 1;
        true
    }
}

impl RefusalLog {
    pub fn new(clock: Clock, keeps_entries: bool) -> Self {
        Self {
            clock,
            keeps_entries,
            state: Mutex::default(),
        }
    }

    /// False if the refusal was only counted.
    pub fn refused(&self, origin: &Origin, route: &Route, error: &Error) -> bool {
        let (now, reason, known) = (
            self.clock.now(),
            error.reason.code(),
            origin.particulars.lock(),
        );
        let mut state = self.state();
        let is_logged = self.keeps_entries && state.admits(now.timestamp() / 60, reason, &known);
        state
            .waiting
            .count(Counter::new(now, reason, &known), !is_logged);
        if is_logged {
            state
                .waiting
                .entries
                .push(Entry::new(now, origin, &known, route, error));
        }
        is_logged
    }

    pub fn succeeded(&self, origin: &Origin) {
        let known = origin.particulars.lock();
        if known.has_signed_in {
            self.state()
                .waiting
                .count(Counter::new(self.clock.now(), SIGNED_IN, &known), false);
        }
    }

    /// What cannot be stored now waits for the next try.
    pub async fn store(&self, pool: &PgPool) -> Result<()> {
        let batch = take(&mut self.state().waiting);
        let stored = store::write(pool, &batch).await;
        if stored
            .as_ref()
            .is_err_and(|error| error.reason == Reason::DatabaseUnavailable)
        {
            self.state().waiting.put_back(batch, MOST_WAITING);
        }
        stored
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
