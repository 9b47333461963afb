//! Gets the facts for a decision from the database or, during an outage and if the operator allows
//! it, from the cache alone.

use std::pin::pin;
use std::time::{Duration, Instant};

use tokio::time::{sleep_until, timeout_at};

use super::cache::SharedCache;
use super::facts::AccessFacts;
use super::lookup::AccessLookup;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context;
use crate::domain::store::batch::{BatchContext, Batcher};

/// A dead machine sends no reset, so a database that takes this long counts as unreachable.
const OUTAGE_AFTER: Duration = Duration::from_millis(500);

pub struct CacheSettings {
    /// In tokens.
    pub capacity: usize,
    /// How long after its last proof the cache may still decide. Zero for never.
    pub outage_grace: Duration,
    /// False where the tokens in use are JWTs: stored ones would only keep their sessions out.
    pub preloads: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Freshness {
    Proven,
    /// Only for a verdict that is given to the gateway. A route that goes on to use the database
    /// could find it back, and act for a token that has been revoked.
    ProvenOrInGrace,
}

pub(super) struct FactSource {
    batches: Batcher<AccessLookup>,
    cache: SharedCache,
    grace: Duration,
    preloads: bool,
}

impl FactSource {
    pub fn start(batches: BatchContext, settings: CacheSettings) -> Self {
        let cache = SharedCache::new(settings.capacity);
        Self {
            batches: Batcher::dedicated(batches, cache.clone()),
            cache,
            grace: settings.outage_grace,
            preloads: settings.preloads,
        }
    }

    pub async fn find(&self, lookup: AccessLookup, freshness: Freshness) -> Result<AccessFacts> {
        if freshness == Freshness::Proven || self.grace.is_zero() {
            return self.batches.submit(lookup).await;
        }
        Box::pin(self.find_with_grace(lookup)).await
    }

    pub async fn preload(&self, pool: &Pool, now: DateTime) -> Result<()> {
        if self.preloads {
            self.cache.preload(pool, now).await?;
            // The worker takes it over when it next catches up.
            self.batches.submit(AccessLookup::default()).await?;
        }
        Ok(())
    }

    /// True while decisions are being made from the cache alone.
    pub fn is_in_grace(&self) -> bool {
        let cache = self.cache.lock();
        cache.is_cut_off && cache.proven_at.is_some_and(|at| at.elapsed() < self.grace)
    }

    async fn find_with_grace(&self, lookup: AccessLookup) -> Result<AccessFacts> {
        let arrived_at = Instant::now();
        if self.is_in_grace() {
            if let Some(facts) = self.find_in_cache(lookup, arrived_at) {
                return Ok(facts);
            }
            if self.is_in_grace() {
                let cause = "the database cannot be reached, and the cache lacks the token or key";
                return Err(Reason::DatabaseUnavailable.because(cause));
            }
        }

        let deadline = (arrived_at + OUTAGE_AFTER).into();
        let mut answer = pin!(self.batches.submit(lookup));
        let failure: Option<Error> = match timeout_at(deadline, &mut answer).await {
            Ok(Err(error)) if error.reason == Reason::DatabaseUnavailable => Some(error),
            // A full queue is the first sign of a silent database, but does not prove it.
            Ok(Err(error)) if error.reason == Reason::Overloaded => {
                sleep_until(deadline).await;
                Some(error)
            }
            Ok(outcome) => return outcome,
            Err(_) => None,
        };
        match (self.find_in_cache(lookup, arrived_at), failure) {
            (Some(facts), _) => Ok(facts),
            (None, Some(error)) => Err(error),
            (None, None) => answer.await,
        }
    }

    /// Unless there has been a proof since `arrived_at`, this begins or continues the grace.
    fn find_in_cache(&self, lookup: AccessLookup, arrived_at: Instant) -> Option<AccessFacts> {
        let mut cache = self.cache.lock();
        let proven_at = cache.proven_at?;
        let facts = lookup.known_facts(&cache.facts);
        if proven_at >= arrived_at {
            return facts;
        }
        let age = proven_at.elapsed();
        if age >= self.grace {
            if std::mem::take(&mut cache.is_cut_off) {
                tracing::error!("the outage grace has run out, so nothing passes");
            }
            return None;
        }
        if !std::mem::replace(&mut cache.is_cut_off, true) {
            tracing::warn!("the database does not answer, so the outage grace begins");
        }
        facts.inspect(|_| request_context::annotate(|log| log.proof_age = Some(age)))
    }
}
