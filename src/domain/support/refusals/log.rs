//! The in-memory buffer of refusals, and the rate limits that keep a flood from filling it.

use std::mem::take;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::new_refusal::{NewRefusal, Route};
use super::store::{self, Batch, CountKey, SIGNED_IN};
use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::request_context::{LogFields, RequestContext};

/// Entries per minute for one reason and one caller, so that a program stuck in a loop does not
/// crowd out other callers.
const MAX_PER_CALLER: u32 = 200;
/// Entries per minute for one reason.
const MAX_PER_REASON: u32 = 1000;
/// Bounds the buffer while the database is unavailable.
const MAX_BUFFERED: usize = 5000;

pub struct RefusalLog {
    clock: Clock,
    /// If false, refusals are only counted.
    keeps_entries: bool,
    state: Mutex<State>,
}

/// The ids of the user, the client and the MIS.
type Caller = (Option<UserId>, Option<ClientId>, Option<ClientId>);

#[derive(Default)]
struct State {
    buffer: Batch,
    minute: i64,
    by_reason: HashMap<&'static str, u32>,
    by_caller: HashMap<(&'static str, Caller), u32>,
}

impl State {
    /// Counts an entry against this minute's rate limits. Returns false if a limit is reached.
    fn try_admit(&mut self, minute: i64, reason: &'static str, fields: &LogFields) -> bool {
        if minute > self.minute {
            self.minute = minute;
            self.by_reason = HashMap::default();
            self.by_caller = HashMap::default();
        }

        let by_reason = self.by_reason.entry(reason).or_default();
        if *by_reason >= MAX_PER_REASON || self.buffer.entries.len() >= MAX_BUFFERED {
            return false;
        }
        let caller = (fields.user_id, fields.client_id, fields.mis_id);
        let by_caller = self.by_caller.entry((reason, caller)).or_default();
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

    /// Counts a refusal and, within the rate limits, logs it. Returns false if it was only counted.
    pub fn record_refusal(&self, context: &RequestContext, route: &Route, error: &Error) -> bool {
        let now = self.clock.now();
        let reason = error.reason.code();
        let fields = context.log_fields.lock();
        let mut state = self.state();

        let minute = now.timestamp() / 60;
        let is_logged = self.keeps_entries && state.try_admit(minute, reason, &fields);
        // Such a mistake is still logged, because its page shows the request id.
        if !fields.is_console_mistake {
            let key = CountKey::new(now, reason, &fields);
            state.buffer.count(key, !is_logged);
        }
        if is_logged {
            let entry = NewRefusal::new(now, context, &fields, route, error);
            state.buffer.entries.push(entry);
        }
        is_logged
    }

    /// Counts a successful request, if it was a sign-in.
    pub fn record_success(&self, context: &RequestContext) {
        let fields = context.log_fields.lock();
        if fields.has_signed_in {
            let key = CountKey::new(self.clock.now(), SIGNED_IN, &fields);
            self.state().buffer.count(key, false);
        }
    }

    /// Writes the buffer to the database. If the database is unavailable, the buffer is kept for
    /// the next call.
    pub async fn flush(&self, pool: &Pool) -> Result<()> {
        let batch = take(&mut self.state().buffer);
        let stored = store::write(pool, &batch).await;
        if let Err(error) = &stored
            && error.reason == Reason::DatabaseUnavailable
        {
            self.state().buffer.put_back(batch, MAX_BUFFERED);
        }
        stored
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
