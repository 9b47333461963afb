//! The facts behind the access decision: from the cache if they are unchanged, or else in one query.

use std::sync::Arc;

use sqlx::PgConnection;

use super::cache::{BearerFacts, Cache, KeyFacts};
use crate::base::clock::DateTime;
use crate::base::scope::Scopes;
use crate::base::secret::Digest;
use crate::domain::batch::{BatchedQuery, column};
use crate::domain::broker::Broker;
use crate::domain::sessions::{self, Session};
use crate::domain::tokens::{Locator, TokenFacts, TokenName};

pub struct AccessLookup {
    pub token: Option<Locator>,
    pub api_key: Option<Digest>,
}

/// Each is `None` if it was not asked for, or is not known.
#[derive(Default)]
pub struct AccessFacts {
    pub bearer: Option<BearerFacts>,
    pub key: Option<KeyFacts>,
}

impl BatchedQuery for AccessLookup {
    type Output = AccessFacts;
    type Cache = Cache;

    async fn run_all(
        db: &mut PgConnection,
        cache: &mut Cache,
        lookups: &[Self],
        _: DateTime,
    ) -> sqlx::Result<Vec<AccessFacts>> {
        // If nothing would come from the cache, there is nothing to confirm, and one query is enough.
        if cache.is_following() && lookups.iter().all(|lookup| lookup.cached(cache).is_none()) {
            let all: Vec<&Self> = lookups.iter().collect();
            return read(db, cache, &all).await;
        }
        cache.catch_up(db).await?;
        let mut hits = Vec::with_capacity(lookups.len());
        let mut misses = Vec::new();
        for lookup in lookups {
            let hit = lookup.cached(cache);
            if hit.is_none() {
                misses.push(lookup);
            }
            hits.push(hit);
        }
        // What is read fills the gaps between the hits, in order.
        let mut fresh = read(db, cache, &misses).await?.into_iter();
        Ok(hits.into_iter().map(|hit| hit.or_else(|| fresh.next()).unwrap_or_default()).collect())
    }
}

impl AccessLookup {
    /// `None` unless all that is asked for is in the cache.
    fn cached(&self, cache: &Cache) -> Option<AccessFacts> {
        let mut facts = AccessFacts::default();
        if let Some(token) = self.token {
            facts.bearer = Some(cache.bearer(token)?.clone());
        }
        if let Some(key) = self.api_key {
            facts.key = Some(cache.key(key)?.clone());
        }
        Some(facts)
    }
}

/// Reads token, session, user, client and broker together, and puts them in the cache.
async fn read(
    db: &mut PgConnection,
    cache: &mut Cache,
    lookups: &[&AccessLookup],
) -> sqlx::Result<Vec<AccessFacts>> {
    if lookups.is_empty() {
        return Ok(Vec::new());
    }
    let mut rows = sqlx::query!(
        r#"SELECT t.id AS "id?",
                  t.name AS "name?: TokenName",
                  t.scope AS "scope?: Scopes",
                  t.expires_at AS "expires_at?",
                  coalesce(t.session_id, q.session_id) AS session_id,
                  (SELECT s FROM session_facts s WHERE s.id = coalesce(t.session_id, q.session_id))
                      AS "session: Session",
                  (SELECT b FROM brokers b WHERE b.id = k.client_id) AS "broker: Broker",
                  nullif(k.expires_at, 'infinity') AS key_expires_at
           FROM unnest($1::bytea[], $2::uuid[], $3::bytea[], $4::uuid[])
               WITH ORDINALITY q (token, session_id, api_key, token_id, n)
           LEFT JOIN tokens t ON t.id = q.token_id AND t.value = q.token
           LEFT JOIN LATERAL (
               SELECT client_id, expires_at FROM connection_secrets WHERE secret = q.api_key LIMIT 1
           ) k ON true
           WHERE must_be_primary()
           ORDER BY q.n"#,
        column(lookups, |one| one.token?.digest()) as _,
        column(lookups, |one| one.token?.session_id()) as _,
        column(lookups, |one| one.api_key) as _,
        column(lookups, |one| one.token?.token_id()) as _,
    )
    .fetch_all(&mut *db)
    .await?;
    sessions::fill_in_services(db, rows.iter_mut().map(|row| (row.session_id, &mut row.session))).await?;

    let mut all_facts = Vec::with_capacity(rows.len());
    for (lookup, row) in lookups.iter().zip(rows) {
        let stored_token = TokenFacts::of_columns(row.id, row.name, row.scope, row.expires_at);
        let bearer = row.session.map(|session| BearerFacts { stored_token, session });
        let key =
            row.broker.map(|broker| KeyFacts { holder: Arc::new(broker), expires_at: row.key_expires_at });
        if let (Some(token), Some(bearer)) = (lookup.token, &bearer) {
            cache.insert_bearer(token, bearer.clone());
        }
        if let (Some(digest), Some(key)) = (lookup.api_key, &key) {
            cache.insert_key(digest, key.clone());
        }
        all_facts.push(AccessFacts { bearer, key });
    }
    Ok(all_facts)
}
