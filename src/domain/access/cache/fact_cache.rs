//! The facts behind recent decisions, kept so that a decision need not read them again.
//!
//! **The invariant: a cached fact is used only when the database has shown, since the request
//! arrived, that reading it again would give the same result.** `SharedCache::catch_up` gets that
//! proof before each use, and empties the cache if the database cannot give it. The one exception is
//! the outage grace, which an operator may turn on. The proof has three parts.
//!
//! 1. Every change was logged. The server, the tables and their triggers are the same as at the
//!    last catch-up, and the triggers fire for every writer. Deleting an unread entry from the log
//!    is itself logged.
//! 2. No entry since the fact was read names its session, users, client or connection.
//! 3. No unlogged write can affect the fact. Three kinds of write are too frequent to log: an
//!    insert, which can only lift a refusal; the update of a session that has no connection yet;
//!    and the deletion of what has expired. So refused and unbound sessions are never cached, and
//!    expired entries are never used.

use chrono::TimeDelta;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use quick_cache::Weighter;
use quick_cache::unsync::{self, DefaultLifecycle};
use uuid::Uuid;

use super::change_log::{Changes, Position};
use super::packing::{Generation, PackedBearer, PackedKey, PackedLocator, Packer};
use crate::base::clock::DateTime;
use crate::base::secrets::Digest;
use crate::domain::access::facts::{BearerFacts, KeyFacts};
use crate::domain::tokens::TokenLocator;

/// The size of a cached token whose user has no other, including its key and the hash tables'
/// overhead.
const BYTES_PER_TOKEN: u64 = 200;
/// For each token of capacity, the bytes allowed for interned scopes. Interned session facts get
/// the same amount.
const SHARED_BYTES_PER_TOKEN: usize = 32;
const BYTES_PER_KEY: u64 = 300;
/// One secret is cached for this many tokens: an MIS's API key, or that of a client which
/// introspects.
const TOKENS_PER_KEY: usize = 10;
/// A small cache has no room to intern their scopes, which make each key count as many.
const MIN_KEYS: usize = 3000;

/// A sweep reads every entry, so it waits for this many changes or this long.
const SWEEP_AFTER_CHANGES: usize = 20_000;
const SWEEP_AFTER: TimeDelta = TimeDelta::minutes(5);

/// When each session, user, client or connection last changed. Facts that were read about it before
/// then are stale.
#[derive(Default)]
struct ChangeTimes(HashMap<Uuid, Generation>);

impl ChangeTimes {
    fn is_bearer_fresh(&self, entry: &PackedBearer, now: DateTime) -> bool {
        let mut subjects = entry.subjects();
        !entry.has_expired(now) && subjects.all(|id| self.is_unchanged(id, entry.read_at))
    }

    fn is_key_fresh(&self, entry: &PackedKey) -> bool {
        let mut subjects = entry.subjects();
        subjects.all(|id| self.is_unchanged(id, entry.read_at))
    }

    fn is_unchanged(&self, subject: Uuid, since: Generation) -> bool {
        self.0
            .get(&subject)
            .is_none_or(|changed_at| *changed_at <= since)
    }
}

struct SizeWeighter;

impl Weighter<PackedLocator, PackedBearer> for SizeWeighter {
    fn weight(&self, _: &PackedLocator, entry: &PackedBearer) -> u64 {
        BYTES_PER_TOKEN + u64::from(entry.unshared_bytes())
    }
}

impl Weighter<Digest, PackedKey> for SizeWeighter {
    fn weight(&self, _: &Digest, entry: &PackedKey) -> u64 {
        BYTES_PER_KEY + entry.unshared_bytes as u64
    }
}

/// When the cache is full, each new entry evicts one of the least used.
pub struct Cache {
    capacity: usize,
    /// `None` while the change log cannot be relied on. No cached fact is used then.
    position: Option<Position>,
    generation: Generation,
    changes: ChangeTimes,
    swept_at: DateTime,
    bearers: unsync::Cache<PackedLocator, PackedBearer, SizeWeighter, RandomState>,
    keys: unsync::Cache<Digest, PackedKey, SizeWeighter, RandomState>,
    packer: Packer,
}

impl Cache {
    /// `capacity` is in tokens.
    pub fn new(capacity: usize) -> Self {
        let max_bytes = capacity as u64 * BYTES_PER_TOKEN;
        let max_keys = match capacity {
            0 => 0,
            _ => (capacity / TOKENS_PER_KEY).max(MIN_KEYS) as u64,
        };
        Self {
            capacity,
            position: None,
            generation: 0,
            changes: ChangeTimes::default(),
            swept_at: DateTime::default(),
            bearers: unsync::Cache::with(
                max_bytes,
                SizeWeighter,
                RandomState::default(),
                DefaultLifecycle::default(),
            ),
            keys: unsync::Cache::with(
                max_keys * BYTES_PER_KEY,
                SizeWeighter,
                RandomState::default(),
                DefaultLifecycle::default(),
            ),
            packer: Packer::new(capacity * SHARED_BYTES_PER_TOKEN),
        }
    }

    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    /// `None` until a catch-up has found that all changes are being logged.
    pub(super) fn position(&self) -> Option<&Position> {
        self.position.as_ref()
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.capacity);
    }

    pub(super) fn advance(&mut self, changes: Changes, position: Option<Position>) {
        match changes {
            Changes::Only {
                subjects,
                all_brokers,
            } if self.generation < Generation::MAX => {
                self.generation += Generation::from(!subjects.is_empty());
                let changed = subjects
                    .into_iter()
                    .map(|subject| (subject, self.generation));
                self.changes.0.extend(changed);
                if all_brokers {
                    self.keys.clear();
                }
            }
            Changes::Only { .. } | Changes::Everything => self.clear(),
        }
        self.position = position;
        if let Some(Position { at: now, .. }) = self.position {
            self.sweep_if_due(now);
        }
    }

    pub fn bearer(&self, token: TokenLocator) -> Option<BearerFacts> {
        let now = self.position.as_ref()?.at;
        let entry = self
            .bearers
            .get(&PackedLocator::from(token))
            .filter(|entry| self.changes.is_bearer_fresh(entry, now))?;
        Some(entry.unpack(token))
    }

    pub fn key(&self, key: Digest) -> Option<KeyFacts> {
        let entry = self
            .keys
            .get(&key)
            .filter(|entry| self.changes.is_key_fresh(entry))?;
        self.position.is_some().then(|| entry.unpack())
    }

    pub fn insert_bearer(&mut self, token: TokenLocator, facts: BearerFacts) {
        let session = &facts.session;
        let is_refused = session.has_ended() || session.user_is_blocked();
        let may_be_cached = !is_refused && !session.is_unbound();
        if may_be_cached && let Some(entry) = self.packer.pack(facts, self.generation) {
            self.bearers.insert(token.into(), entry);
        } else {
            self.bearers.remove(&PackedLocator::from(token));
        }
    }

    pub fn insert_key(&mut self, key: Digest, facts: KeyFacts) {
        let entry = self.packer.pack_key(facts, self.generation);
        self.keys.insert(key, entry);
    }

    /// Drops the entries that have changed or expired, after which the change times are not needed.
    fn sweep_if_due(&mut self, now: DateTime) {
        if self.changes.0.len() < SWEEP_AFTER_CHANGES && now - self.swept_at < SWEEP_AFTER {
            return;
        }
        let changes = std::mem::take(&mut self.changes);
        self.bearers
            .retain(|_, entry| changes.is_bearer_fresh(entry, now));
        self.keys.retain(|_, entry| changes.is_key_fresh(entry));
        self.packer.drop_unused();
        self.swept_at = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ids::{SessionId, new_id};
    use crate::domain::sessions::{ServiceSession, Session, SessionKind};

    fn after(seconds: i64) -> DateTime {
        DateTime::default() + TimeDelta::seconds(seconds)
    }

    fn insert_session(cache: &mut Cache, lifetime: i64) -> SessionId {
        let kind = SessionKind::Service(ServiceSession {
            connection_id: new_id(),
        });
        let session = Session::new(kind, new_id(), after(lifetime));
        let id = session.id;
        let facts = BearerFacts {
            token: None,
            session,
        };
        cache.insert_bearer(TokenLocator::Session(id), facts);
        id
    }

    #[test]
    fn only_a_change_takes_a_generation_and_the_last_one_empties_the_cache() {
        let mut cache = Cache::new(100);
        cache.generation = Generation::MAX - 1;
        insert_session(&mut cache, 60);

        let states = [0, 1, 1].map(|count| {
            let changes = Changes::Only {
                subjects: vec![new_id(); count],
                all_brokers: false,
            };
            cache.advance(changes, None);
            (cache.generation, cache.bearers.len())
        });
        assert_eq!(
            states,
            [(Generation::MAX - 1, 1), (Generation::MAX, 1), (0, 0)]
        );
    }

    #[test]
    fn every_five_minutes_a_sweep_drops_what_has_expired_or_changed() {
        let mut cache = Cache::new(100);
        let [expired, changed, live] =
            [60, 3600, 3600].map(|lifetime| insert_session(&mut cache, lifetime));
        cache.changes.0.insert(changed.into(), cache.generation + 1);
        let kept = |cache: &Cache| {
            [expired, changed, live]
                .map(|id| cache.bearers.get(&PackedLocator::Session(id)).is_some())
        };

        cache.sweep_if_due(after(299));
        assert_eq!(
            (kept(&cache), cache.changes.0.len()),
            ([true, true, true], 1)
        );
        cache.sweep_if_due(after(300));
        assert_eq!(
            (kept(&cache), cache.changes.0.len()),
            ([false, false, true], 0)
        );
    }
}
