//! The cache with its latest proof. The worker keeps both up to date, and they outlive its
//! connection. Requests read them for themselves only during an outage.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use sqlx::PgConnection;

use super::fact_cache::Cache;
use super::{change_log, preload};
use crate::base::clock::DateTime;
use crate::base::db::Pool;

#[derive(Clone)]
pub struct SharedCache(Arc<Mutex<ProvenCache>>);

pub struct ProvenCache {
    pub facts: Cache,
    /// When the latest proof was asked for.
    pub proven_at: Option<Instant>,
    /// A request has waited in vain since then.
    pub is_cut_off: bool,
    /// That proof came over another connection than the worker has now.
    pub has_reconnected: bool,
    /// Takes the place of `facts` once it has caught up.
    preloaded: Option<Cache>,
}

impl SharedCache {
    /// `capacity` is in tokens.
    pub fn new(capacity: usize) -> Self {
        Self(Arc::new(Mutex::new(ProvenCache {
            facts: Cache::new(capacity),
            proven_at: None,
            is_cut_off: false,
            has_reconnected: true,
            preloaded: None,
        })))
    }

    pub fn lock(&self) -> MutexGuard<'_, ProvenCache> {
        self.0.lock().unwrap_or_else(|poisoned| {
            // A panic may have left a change half applied.
            self.0.clear_poison();
            let mut cache = poisoned.into_inner();
            cache.facts.clear();
            cache
        })
    }

    pub async fn preload(&self, pool: &Pool, now: DateTime) -> sqlx::Result<()> {
        let capacity = self.lock().facts.capacity();
        let preloaded = preload::read_live_tokens(pool, capacity, now).await?;
        self.lock().preloaded = Some(preloaded);
        Ok(())
    }

    pub async fn catch_up(&self, db: &mut PgConnection) -> sqlx::Result<()> {
        let asked_at = Instant::now();
        let (earlier, has_reconnected, is_of_preloaded) = {
            let cache = self.lock();
            match &cache.preloaded {
                Some(preloaded) => (preloaded.position().cloned(), true, true),
                None => (
                    cache.facts.position().cloned(),
                    cache.has_reconnected,
                    false,
                ),
            }
        };
        let (changes, position) = if has_reconnected {
            change_log::read_after_reconnect(db, earlier.as_ref()).await?
        } else {
            change_log::read_since(db, earlier.as_ref()).await?
        };

        let mut cache = self.lock();
        if let Some(preloaded) = cache.preloaded.take_if(|_| is_of_preloaded) {
            cache.facts = preloaded;
        }
        cache.facts.advance(changes, position);
        cache.proven_at = Some(asked_at);
        cache.has_reconnected = false;
        if std::mem::take(&mut cache.is_cut_off) {
            tracing::info!("the database answers again, and the outage grace is over");
        }
        Ok(())
    }
}

impl ProvenCache {
    /// True if facts that are read now will be kept in step by the next catch-up.
    pub fn is_following_log(&self) -> bool {
        self.facts.position().is_some() && !self.has_reconnected
    }
}
