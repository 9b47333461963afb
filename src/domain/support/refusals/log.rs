//! What waits in memory to be stored, and the limits that keep a flood out of it.

use std::mem::take;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use sqlx::PgPool;

use super::new_refusal::{NewRefusal, Route};
use super::store::{self, Batch, Counter, SIGNED_IN};
use crate::base::clock::Clock;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::request_context::{LogFields, RequestContext};

/// In a minute, for one reason and one caller, so that one stuck program does not hide the others.
const MAX_PER_CALLER: u32 = 200;
/// In a minute, for one reason.
const MAX_PER_REASON: u32 = 1000;
/// While the database is away.
const MAX_WAITING: usize = 5000;

pub struct RefusalLog {
    clock: Clock,
    /// If not, they are only counted.
    keeps_entries: bool,
    state: Mutex<State>,
}

/// The user, the client and the MIS.
type Parties = (Option<UserId>, Option<ClientId>, Option<ClientId>);

#[derive(Default)]
struct State {
    waiting: Batch,
    minute: i64,
    by_reason: HashMap<&'static str, u32>,
    by_caller: HashMap<(&'static str, Parties), u32>,
}

impl State {
    fn admits(&mut self, minute: i64, reason: &'static str, fields: &LogFields) -> bool {
        if minute > self.minute {
            *self = Self {
                minute,
                waiting: take(&mut self.waiting),
                ..Self::default()
            };
        }
        let by_reason = self.by_reason.entry(reason).or_default();
        if *by_reason >= MAX_PER_REASON || self.waiting.entries.len() >= MAX_WAITING {
            return false;
        }
        let by_caller = self
            .by_caller
            .entry((reason, (fields.user_id, fields.client_id, fields.mis_id)))
            .or_default();
        if *by_caller >= MAX_PER_CALLER {
            return false;
        }
        *by_caller += 1;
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
    pub fn refused(&self, context: &RequestContext, route: &Route, error: &Error) -> bool {
        let (now, reason, fields) = (
            self.clock.now(),
            error.reason.code(),
            context.log_fields.lock(),
        );
        let mut state = self.state();
        let is_logged = self.keeps_entries && state.admits(now.timestamp() / 60, reason, &fields);
        state
            .waiting
            .count(Counter::new(now, reason, &fields), !is_logged);
        if is_logged {
            state
                .waiting
                .entries
                .push(NewRefusal::new(now, context, &fields, route, error));
        }
        is_logged
    }

    pub fn succeeded(&self, context: &RequestContext) {
        let fields = context.log_fields.lock();
        if fields.has_signed_in {
            self.state()
                .waiting
                .count(Counter::new(self.clock.now(), SIGNED_IN, &fields), false);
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
            self.state().waiting.put_back(batch, MAX_WAITING);
        }
        stored
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
