//! The facts behind recent decisions, kept so that a decision need not read them again.
//!
//! **The invariant: a remembered fact is used only when the database has shown, since the request arrived, that
//! reading it again would give the same.** [`Cache::catch_up`] gets that proof before each use, and without it the
//! cache forgets. The proof has three parts.
//!
//! 1. Every change was logged. The server, the tables and their triggers are the same as at the last catch-up, and
//!    the triggers fire for every writer. Taking an unread entry out of the log is itself logged.
//! 2. No entry since the fact was read names its session, users, client or connection.
//! 3. The fact is none of those whose changes go unlogged. Three writes are too common to follow: an insert, which
//!    can only lift a refusal; the update of a session that has no connection yet; and the deletion of what has
//!    expired.

use chrono::TimeDelta;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use quick_cache::unsync::{self, DefaultLifecycle};
use quick_cache::{UnitWeighter, Weighter};
use sqlx::PgConnection;
use uuid::Uuid;

use super::change_log::{self, Changes, Position};
use super::packing::{PackedBearer, Packer};
use crate::base::clock::DateTime;
use crate::base::secrets::Digest;
use crate::domain::access::facts::{BearerFacts, KeyFacts};
use crate::domain::tokens::TokenLocator;

/// With its key and its place in the tables.
const BYTES_OF_A_TOKEN: u64 = 200;
/// For each token that the cache may hold, the room for scopes that tokens share, and again for sessions.
const SHARED_BYTES: usize = 32;
/// A key holds its own copy of two scope lists.
const TOKENS_TO_A_KEY: usize = 200;
const MIN_KEYS: usize = 100;

/// A sweep reads every entry, so it waits for this many changes or this long.
const SWEEP_AFTER_CHANGES: usize = 20_000;
const SWEEP_AFTER: TimeDelta = TimeDelta::minutes(5);

/// Goes up by one each time that the cache catches up, and so puts reads and changes in order.
type Generation = u64;

struct Cached<T> {
    read_at: Generation,
    facts: T,
}

/// When each session, user, client or connection last changed. What was read of it before then is void.
#[derive(Default)]
struct ChangeTimes(HashMap<Uuid, Generation>);

impl ChangeTimes {
    fn holds_for_bearer(&self, entry: &Cached<PackedBearer>, now: DateTime) -> bool {
        !entry.facts.has_expired(now)
            && entry
                .facts
                .subjects()
                .all(|id| self.is_unchanged(id, entry.read_at))
    }

    fn holds_for_key(&self, entry: &Cached<KeyFacts>) -> bool {
        self.is_unchanged(entry.facts.holder.id.into(), entry.read_at)
    }

    fn is_unchanged(&self, subject: Uuid, since: Generation) -> bool {
        self.0
            .get(&subject)
            .is_none_or(|changed_at| *changed_at <= since)
    }
}

struct BySize;

impl Weighter<TokenLocator, Cached<PackedBearer>> for BySize {
    fn weight(&self, _: &TokenLocator, entry: &Cached<PackedBearer>) -> u64 {
        BYTES_OF_A_TOKEN + u64::from(entry.facts.own_bytes)
    }
}

/// When it is full, each new entry takes the place of one that has been used least.
pub struct Cache {
    capacity: usize,
    /// `None` while changes cannot be followed. Then nothing here is used.
    position: Option<Position>,
    generation: Generation,
    changes: ChangeTimes,
    swept_at: DateTime,
    bearers: unsync::Cache<TokenLocator, Cached<PackedBearer>, BySize, RandomState>,
    keys: unsync::Cache<Digest, Cached<KeyFacts>, UnitWeighter, RandomState>,
    packer: Packer,
}

/// The facts belong to one connection's view of the log, so a copy starts without them.
impl Clone for Cache {
    fn clone(&self) -> Self {
        Self::new(self.capacity)
    }
}

impl Cache {
    /// `capacity` is in tokens.
    pub fn new(capacity: usize) -> Self {
        let max_bytes = capacity as u64 * BYTES_OF_A_TOKEN;
        let max_keys = (capacity / TOKENS_TO_A_KEY).max(MIN_KEYS).min(capacity) as u64;
        Self {
            capacity,
            position: None,
            generation: 0,
            changes: ChangeTimes::default(),
            swept_at: DateTime::default(),
            bearers: unsync::Cache::with(
                max_bytes,
                BySize,
                RandomState::default(),
                DefaultLifecycle::default(),
            ),
            keys: unsync::Cache::with(
                max_keys,
                UnitWeighter,
                RandomState::default(),
                DefaultLifecycle::default(),
            ),
            packer: Packer::new(capacity * SHARED_BYTES),
        }
    }

    /// False until a [`Cache::catch_up`] has found the log in order.
    pub fn is_following(&self) -> bool {
        self.position.is_some()
    }

    pub async fn catch_up(&mut self, db: &mut PgConnection) -> sqlx::Result<()> {
        let (changes, position) = change_log::read_since(db, self.position.as_ref()).await?;
        match changes {
            Changes::Everything => *self = Self::new(self.capacity),
            Changes::Only {
                subjects,
                all_brokers,
            } => {
                self.generation += 1;
                self.changes.0.extend(
                    subjects
                        .into_iter()
                        .map(|subject| (subject, self.generation)),
                );
                if all_brokers {
                    self.keys.clear();
                }
            }
        }
        self.position = position;
        if let Some(Position { at: now, .. }) = self.position {
            self.sweep_if_due(now);
        }
        Ok(())
    }

    pub fn bearer(&self, token: TokenLocator) -> Option<BearerFacts> {
        let now = self.position.as_ref()?.at;
        let entry = self
            .bearers
            .get(&token)
            .filter(|entry| self.changes.holds_for_bearer(entry, now))?;
        Some(entry.facts.unpack(token))
    }

    pub fn key(&self, key: Digest) -> Option<KeyFacts> {
        let entry = self
            .keys
            .get(&key)
            .filter(|entry| self.changes.holds_for_key(entry))?;
        self.is_following().then(|| entry.facts.clone())
    }

    pub fn insert_bearer(&mut self, token: TokenLocator, facts: BearerFacts) {
        let session = &facts.session;
        let is_refused = session.has_ended() || session.user_is_blocked;
        if is_refused || session.is_unbound() {
            self.bearers.remove(&token);
        } else {
            self.bearers.insert(
                token,
                Cached {
                    read_at: self.generation,
                    facts: self.packer.pack(facts),
                },
            );
        }
    }

    pub fn insert_key(&mut self, key: Digest, facts: KeyFacts) {
        self.keys.insert(
            key,
            Cached {
                read_at: self.generation,
                facts,
            },
        );
    }

    /// Drops what has changed or expired. After that, the changes themselves need not be kept.
    fn sweep_if_due(&mut self, now: DateTime) {
        if self.changes.0.len() < SWEEP_AFTER_CHANGES && now - self.swept_at < SWEEP_AFTER {
            return;
        }
        let changes = std::mem::take(&mut self.changes);
        self.bearers
            .retain(|_, entry| changes.holds_for_bearer(entry, now));
        self.keys.retain(|_, entry| changes.holds_for_key(entry));
        self.packer.drop_unused();
        self.swept_at = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ids::new_id;
    use crate::domain::sessions::Session;

    #[test]
    fn every_five_minutes_a_sweep_drops_what_has_expired_or_changed() {
        let after = |seconds| DateTime::default() + TimeDelta::seconds(seconds);
        let mut cache = Cache::new(100);
        let [expired, changed, live] = [60, 3600, 3600].map(|lifetime| {
            let id = new_id();
            let session = Session::of_service(id, new_id(), new_id(), after(lifetime));
            cache.insert_bearer(
                TokenLocator::Session(id),
                BearerFacts {
                    stored_token: None,
                    session,
                },
            );
            id
        });
        cache.changes.0.insert(changed.into(), cache.generation + 1);
        let kept = |cache: &Cache| {
            [expired, changed, live]
                .map(|id| cache.bearers.get(&TokenLocator::Session(id)).is_some())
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
