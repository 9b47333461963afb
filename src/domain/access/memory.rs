//! The facts behind recent decisions, kept so that a decision need not read them again.
//!
//! Nothing here is trusted for any length of time. Before each use, [`Memory::catch_up`] asks the database
//! what has changed, after the requests that are waiting have arrived. The memory belongs to one connection
//! and is lost with it, so it never outlives a restart, a failover or a restore of the database.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::secret::Digest;
use crate::domain::broker::Broker;
use crate::domain::jwt::Locator;
use crate::domain::sessions::Session;
use crate::domain::tokens::TokenFacts;

/// With more changes than this at once, it is quicker to start afresh.
const MOST_CHANGES: usize = 1000;

/// A session, and the stored token that led to it, unless a JWT did.
pub type Bearer = (Option<TokenFacts>, Session);

#[derive(Clone)]
pub struct Key {
    pub holder: Arc<Broker>,
    /// The end of an overlap.
    pub expires_at: Option<DateTime>,
}

/// Counts the times that changes have been heard of.
type Tick = u64;

#[derive(Clone)]
pub struct Memory {
    capacity: usize,
    /// The transactions whose changes are already accounted for.
    snapshot: Option<String>,
    tick: Tick,
    /// When each session, user or client last changed. What was read of it before then is void.
    changed: HashMap<Uuid, Tick>,
    bearers: HashMap<Locator, Box<(Tick, Bearer)>>,
    keys: HashMap<Digest, (Tick, Key)>,
    /// Most tokens have the same scopes and redirect URI as many others.
    texts: HashSet<Arc<str>>,
}

impl Memory {
    pub fn new(capacity: usize) -> Self {
        let (changed, bearers, keys, texts) = Default::default();
        Self { capacity, snapshot: None, tick: 0, changed, bearers, keys, texts }
    }

    /// False until the first [`Memory::catch_up`]: without a starting point, changes could not be followed.
    pub fn is_following(&self) -> bool {
        self.snapshot.is_some()
    }

    pub async fn catch_up(&mut self, db: &mut PgConnection) -> sqlx::Result<()> {
        // Transactions commit out of order, so "since last time" is those that were running or yet to begin then.
        let news = sqlx::query!(
            r#"SELECT pg_current_snapshot()::text AS "snapshot!", ARRAY(
                   SELECT subject FROM access_changes WHERE xid >= pg_snapshot_xmax($1::text::pg_snapshot)
                   UNION ALL
                   SELECT subject FROM access_changes WHERE xid = ANY (ARRAY(SELECT pg_snapshot_xip($1::pg_snapshot)))
                   LIMIT $2
               ) AS "subjects!: Vec<Option<Uuid>>""#,
            self.snapshot,
            MOST_CHANGES as i64,
        );
        let news = news.fetch_one(db).await?;
        self.snapshot = Some(news.snapshot);
        self.tick += 1;
        if news.subjects.len() == MOST_CHANGES || news.subjects.contains(&None) {
            self.forget();
        } else {
            self.changed.extend(news.subjects.into_iter().flatten().map(|subject| (subject, self.tick)));
            self.keep_within_capacity();
        }
        Ok(())
    }

    pub fn bearer(&self, token: Locator) -> Option<&Bearer> {
        let (read_at, bearer @ (_, session)) = &**self.bearers.get(&token)?;
        let subjects =
            [session.id, session.user_id, session.client_id].into_iter().chain(session.applicant_user_id);
        self.are_unchanged(subjects, *read_at).then_some(bearer)
    }

    pub fn key(&self, key: Digest) -> Option<&Key> {
        let (read_at, key) = self.keys.get(&key)?;
        self.are_unchanged([key.holder.id], *read_at).then_some(key)
    }

    pub fn keep_bearer(&mut self, token: Locator, (mut facts, mut session): Bearer) {
        let texts = facts
            .as_mut()
            .map(|facts| facts.scope.shared_text())
            .into_iter()
            .chain(&mut session.redirect_uri);
        for text in texts {
            match self.texts.get(text) {
                Some(same) => *text = Arc::clone(same),
                None => drop(self.texts.insert(Arc::clone(text))),
            }
        }
        self.bearers.insert(token, Box::new((self.tick, (facts, session))));
        self.keep_within_capacity();
    }

    pub fn keep_key(&mut self, digest: Digest, key: Key) {
        self.keys.insert(digest, (self.tick, key));
        self.keep_within_capacity();
    }

    fn are_unchanged(&self, subjects: impl IntoIterator<Item = Uuid>, read_at: Tick) -> bool {
        subjects
            .into_iter()
            .all(|subject| self.changed.get(&subject).is_none_or(|changed_at| *changed_at <= read_at))
    }

    fn keep_within_capacity(&mut self) {
        // A text can be as large as many tokens.
        if self.bearers.len().max(self.changed.len()).max(self.keys.len() + self.texts.len() * 4)
            > self.capacity
        {
            self.forget();
        }
    }

    fn forget(&mut self) {
        *self = Self { snapshot: self.snapshot.take(), ..Self::new(self.capacity) };
    }
}
