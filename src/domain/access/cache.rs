//! The facts behind recent decisions, kept so that a decision need not read them again.
//!
//! **The invariant: a remembered fact is used only when the database has shown, since the request arrived, that
//! reading it again would give the same.** [`Cache::catch_up`] gets that proof before each use, and without it the
//! cache forgets. The proof has three parts.
//!
//! 1. Every change was logged. The server, the tables and their triggers are the same as at the last catch-up, and
//!    the triggers fire for every writer. Taking an entry out of the log is itself logged.
//! 2. No entry since the fact was read names its session, users, client or connection.
//! 3. The fact is none of those whose changes go unlogged, which [`BearerFacts::is_watched`] lists.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sqlx::PgConnection;
use uuid::Uuid;

use super::change_log;
use super::change_log::{Changes, Position};
use crate::base::clock::DateTime;
use crate::base::secret::Digest;
use crate::domain::broker::Broker;
use crate::domain::sessions::Session;
use crate::domain::tokens::{Locator, TokenFacts};

/// What stands behind a Bearer token.
#[derive(Clone)]
pub struct BearerFacts {
    /// `None` for a JWT, which is not stored.
    pub stored_token: Option<TokenFacts>,
    pub session: Session,
}

impl BearerFacts {
    /// The log leaves out three writes that are too common to follow: an insert, which can only lift a refusal;
    /// the update of a session that has no connection yet; and the deletion of what has expired.
    fn is_watched(&self, now: DateTime) -> bool {
        let session = &self.session;
        let is_refused = session.has_ended() || session.user_is_blocked;
        let has_expired = session.expires_at <= now
            || self.stored_token.as_ref().is_some_and(|token| token.expires_at <= now);
        !is_refused && !session.is_unbound() && !has_expired
    }
}

/// What stands behind an API key.
#[derive(Clone)]
pub struct KeyFacts {
    pub holder: Arc<Broker>,
    /// When a secret that has been replaced stops working.
    pub expires_at: Option<DateTime>,
}

/// Goes up by one each time that the cache catches up, and so puts reads and changes in order.
type Generation = u64;

#[derive(Clone)]
struct Entry<T> {
    read_at: Generation,
    facts: T,
}

#[derive(Clone, Default)]
pub struct Cache {
    capacity: usize,
    /// `None` while changes cannot be followed. Then nothing here is used.
    position: Option<Position>,
    generation: Generation,
    /// When each session, user, client or connection last changed. What was read of it before then is void.
    changed_at: HashMap<Uuid, Generation>,
    bearers: HashMap<Locator, Box<Entry<BearerFacts>>>,
    keys: HashMap<Digest, Entry<KeyFacts>>,
    /// Most tokens have the same scopes and redirect URI as many others, so each such text is kept once.
    texts: HashSet<Arc<str>>,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    /// False until a [`Cache::catch_up`] has found the log in order.
    pub fn is_following(&self) -> bool {
        self.position.is_some()
    }

    pub async fn catch_up(&mut self, db: &mut PgConnection) -> sqlx::Result<()> {
        let (changes, position) = change_log::read_since(db, self.position.as_ref()).await?;
        self.position = position;
        self.generation += 1;
        match changes {
            Changes::Everything => self.clear(),
            Changes::Only { subjects, all_brokers } => {
                if all_brokers {
                    self.keys.clear();
                }
                self.changed_at.extend(subjects.into_iter().map(|subject| (subject, self.generation)));
                self.clear_if_full();
            }
        }
        Ok(())
    }

    pub fn bearer(&self, token: Locator) -> Option<&BearerFacts> {
        let now = self.position.as_ref()?.at;
        let entry = self.bearers.get(&token).filter(|entry| entry.facts.is_watched(now))?;
        let session = &entry.facts.session;
        let subjects = [session.id, session.user_id, session.client_id]
            .into_iter()
            .chain(session.applicant_user_id)
            .chain(session.connection_id);
        self.if_unchanged(entry, subjects)
    }

    pub fn key(&self, key: Digest) -> Option<&KeyFacts> {
        let entry = self.keys.get(&key).filter(|_| self.is_following())?;
        self.if_unchanged(entry, [entry.facts.holder.id])
    }

    pub fn insert_bearer(&mut self, token: Locator, mut facts: BearerFacts) {
        if let Some(token) = &mut facts.stored_token {
            self.intern(token.scope.shared_text());
        }
        if let Some(redirect_uri) = &mut facts.session.redirect_uri {
            self.intern(redirect_uri);
        }
        self.bearers.insert(token, Box::new(Entry { read_at: self.generation, facts }));
        self.clear_if_full();
    }

    pub fn insert_key(&mut self, key: Digest, facts: KeyFacts) {
        self.keys.insert(key, Entry { read_at: self.generation, facts });
        self.clear_if_full();
    }

    /// The entry's facts, unless one of `subjects` has changed since they were read.
    fn if_unchanged<'a, T>(
        &self,
        entry: &'a Entry<T>,
        subjects: impl IntoIterator<Item = Uuid>,
    ) -> Option<&'a T> {
        let has_changed = |subject| self.changed_at.get(&subject).is_some_and(|at| *at > entry.read_at);
        if subjects.into_iter().any(has_changed) { None } else { Some(&entry.facts) }
    }

    /// Swaps `text` for an equal one that is already kept, if there is one.
    fn intern(&mut self, text: &mut Arc<str>) {
        if let Some(same) = self.texts.get(text) {
            *text = Arc::clone(same);
        } else {
            self.texts.insert(Arc::clone(text));
        }
    }

    fn clear_if_full(&mut self) {
        // A text counts for four, since it can be as large as several tokens.
        let sizes = [self.bearers.len(), self.changed_at.len(), self.keys.len() + self.texts.len() * 4];
        if sizes.into_iter().any(|size| size > self.capacity) {
            self.clear();
        }
    }

    fn clear(&mut self) {
        *self = Self { position: self.position.take(), ..Self::new(self.capacity) };
    }
}
