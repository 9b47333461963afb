//! The in-memory buffer of refusals, and the rate limits that keep a flood from filling it.

use std::mem::take;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::new_refusal::{NewRefusal, Route};
use super::store::{self, Batch, CountKey, SIGNED_IN};
use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context::{LogFields, Party, RequestContext};

/// Entries per minute for one reason and one caller, so that a program stuck in a loop does not
/// crowd out other callers.
const MAX_PER_CALLER: u32 = 200;
/// Entries per minute for one reason.
const MAX_PER_REASON: u32 = 1000;
/// Entries per minute that keep a long list of scopes whole, from callers who showed no token or
/// secret. In the others it is cut, so that a flood cannot fill the disk.
const MAX_LONG_ANONYMOUS: u32 = 30;
/// Bounds the buffer while the database is unavailable.
const MAX_BUFFERED: usize = 5000;

pub struct RefusalLog {
    clock: Clock,
    /// If false, refusals are only counted.
    keeps_entries: bool,
    state: Mutex<State>,
}

/// Someone who showed no token or secret can name any user and client, so their network counts
/// where it is known.
fn caller(context: &RequestContext, fields: &LogFields) -> Party {
    let network = context.network().filter(|_| is_anonymous(fields));
    network.unwrap_or_else(|| Party::of((fields.user_id, fields.client_id, fields.mis_id)))
}

fn is_anonymous(fields: &LogFields) -> bool {
    fields.token.is_none() && fields.connection_id.is_none()
}

#[derive(Default)]
struct State {
    buffer: Batch,
    minute: i64,
    by_reason: HashMap<&'static str, u32>,
    by_caller: HashMap<(&'static str, Party), u32>,
    long_anonymous: u32,
}

impl State {
    /// Counts an entry against this minute's rate limits. Returns false if a limit is reached.
    fn try_admit(&mut self, minute: i64, reason: &'static str, caller: Party) -> bool {
        if minute > self.minute {
            self.minute = minute;
            self.by_reason = HashMap::default();
            self.by_caller = HashMap::default();
            self.long_anonymous = 0;
        }

        let by_reason = self.by_reason.entry(reason).or_default();
        if *by_reason >= MAX_PER_REASON || self.buffer.entries.len() >= MAX_BUFFERED {
            return false;
        }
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
        let is_logged =
            self.keeps_entries && state.try_admit(minute, reason, caller(context, &fields));
        // Such a mistake is still logged, because its page shows the request id.
        if !fields.is_console_mistake {
            let key = CountKey::new(now, reason, &fields);
            state.buffer.count(key, !is_logged);
        }
        if is_logged {
            let mut entry = NewRefusal::new(now, context, &fields, route, error);
            if is_anonymous(&fields) && entry.has_long_scope() {
                state.long_anonymous += 1;
                if state.long_anonymous > MAX_LONG_ANONYMOUS {
                    entry.cut_scope();
                }
            }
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
            && matches!(
                error.reason,
                Reason::DatabaseUnavailable | Reason::Overloaded
            )
        {
            self.state().buffer.put_back(batch, MAX_BUFFERED);
        }
        stored
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
