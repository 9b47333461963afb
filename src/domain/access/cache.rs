//! The facts behind recent decisions, kept so that a decision need not read them again.
//!
//! Nothing here is trusted for any length of time. Before each use, [`Cache::catch_up`] asks the database what
//! has changed, after the waiting requests have arrived. The cache belongs to one connection and is lost with it,
//! so it never outlives a restart or a failover of the database.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sqlx::PgConnection;
use uuid::Uuid;

use super::change_log;
use super::change_log::Changes;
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
    /// The transactions whose changes are already accounted for.
    snapshot: Option<String>,
    generation: Generation,
    /// When each session, user or client last changed. What was read of it before then is void.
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

    /// False until the first [`Cache::catch_up`]: without a starting point, changes could not be followed.
    pub fn is_following(&self) -> bool {
        self.snapshot.is_some()
    }

    pub async fn catch_up(&mut self, db: &mut PgConnection) -> sqlx::Result<()> {
        let (snapshot, changes) = change_log::read_since(db, self.snapshot.as_deref()).await?;
        self.snapshot = Some(snapshot);
        self.generation += 1;
        match changes {
            Changes::Everything => self.clear(),
            Changes::Only(subjects) => {
                self.changed_at.extend(subjects.into_iter().map(|subject| (subject, self.generation)));
                self.clear_if_full();
            }
        }
        Ok(())
    }

    pub fn bearer(&self, token: Locator) -> Option<&BearerFacts> {
        let entry = self.bearers.get(&token)?;
        let session = &entry.facts.session;
        let subjects =
            [session.id, session.user_id, session.client_id].into_iter().chain(session.applicant_user_id);
        self.if_unchanged(entry, subjects)
    }

    pub fn key(&self, key: Digest) -> Option<&KeyFacts> {
        let entry = self.keys.get(&key)?;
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
        *self = Self { snapshot: self.snapshot.take(), ..Self::new(self.capacity) };
    }
}
