//! Looking up the facts for an access decision: from the cache if they are unchanged, or else in
//! one query.

use std::sync::Arc;

use sqlx::PgConnection;

use super::cache::{Cache, SharedCache};
use super::facts::{AccessFacts, BearerFacts, KeyFacts};
use crate::base::clock::DateTime;
use crate::base::ids::{SessionId, TokenId};
use crate::base::request_context::Party;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::broker::Broker;
use crate::domain::clients::ConnectionStanding;
use crate::domain::sessions::{self, UserSessionRow};
use crate::domain::store::batch::{BatchedQuery, column};
use crate::domain::tokens::{TokenFacts, TokenLocator, TokenName};

#[derive(Clone, Copy, Default)]
pub struct AccessLookup {
    pub token: Option<TokenLocator>,
    pub api_key: Option<Digest>,
    /// The key is the secret of a client that asks about its own token. That has a share apart, or
    /// an MIS's introspections could crowd out the calls that it carries.
    pub is_by_client: bool,
}

impl BatchedQuery for AccessLookup {
    const TASK: &str = "decisions";
    const ONLY_READS: bool = true;
    type Output = AccessFacts;
    type Cache = SharedCache;

    fn party(&self) -> Option<Party> {
        let of_key = |key| Party::of((key, self.is_by_client));
        self.api_key.map(of_key).or(self.token.map(Party::of))
    }

    fn after_reconnect(cache: &mut SharedCache, _: &SharedCache) {
        cache.lock().has_reconnected = true;
    }

    async fn run_all(
        db: &mut PgConnection,
        cache: &mut SharedCache,
        lookups: &[Self],
        _: DateTime,
    ) -> sqlx::Result<Vec<AccessFacts>> {
        // If nothing would come from the cache, there is nothing to confirm, and one query is
        // enough.
        let are_all_misses = {
            let cache = cache.lock();
            let is_miss = |lookup: &Self| lookup.is_complete_miss(&cache.facts);
            cache.is_following_log() && lookups.iter().all(is_miss)
        };
        if are_all_misses {
            return read_and_cache(db, cache, lookups).await;
        }

        cache.catch_up(db).await?;
        let mut all_facts = {
            let cache = cache.lock();
            column(lookups, |lookup| lookup.cached_facts(&cache.facts))
        };

        let mut incomplete = Vec::new();
        let mut misses = Vec::new();
        for (facts, lookup) in all_facts.iter_mut().zip(lookups) {
            if let Some(miss) = lookup.missing_from(facts) {
                incomplete.push(facts);
                misses.push(miss);
            }
        }
        let fresh_facts = read_and_cache(db, cache, &misses).await?;
        for (facts, fresh) in incomplete.into_iter().zip(fresh_facts) {
            facts.bearer = facts.bearer.take().or(fresh.bearer);
            facts.key = facts.key.take().or(fresh.key);
        }
        Ok(all_facts)
    }
}

impl AccessLookup {
    /// The cached facts, if they are all that a decision needs.
    pub(super) fn known_facts(&self, cache: &Cache) -> Option<AccessFacts> {
        let facts = self.cached_facts(cache);
        let Some(missing) = self.missing_from(&facts) else {
            return Some(facts);
        };
        // A direct client's API key is ignored.
        let is_direct = |bearer: &BearerFacts| !bearer.session.over_broker;
        (missing.token.is_none() && facts.bearer.as_ref().is_some_and(is_direct)).then_some(facts)
    }

    fn cached_facts(&self, cache: &Cache) -> AccessFacts {
        AccessFacts {
            bearer: self.token.and_then(|token| cache.bearer(token)),
            key: self.api_key.and_then(|key| cache.key(key)),
        }
    }

    /// True if the lookup asks for something, and none of it is in the cache.
    fn is_complete_miss(&self, cache: &Cache) -> bool {
        let facts = self.cached_facts(cache);
        facts.bearer.is_none() && facts.key.is_none() && self.missing_from(&facts).is_some()
    }

    /// A lookup for the credentials that `cached` has no facts for, if there are any. A broker's
    /// row is large, so it is not read again with each new token.
    fn missing_from(&self, cached: &AccessFacts) -> Option<Self> {
        let token = self.token.filter(|_| cached.bearer.is_none());
        let api_key = self.api_key.filter(|_| cached.key.is_none());
        (token.is_some() || api_key.is_some()).then_some(Self {
            token,
            api_key,
            ..*self
        })
    }
}

/// Reads token, session, user, client and broker together, and puts them in the cache.
async fn read_and_cache(
    db: &mut PgConnection,
    cache: &SharedCache,
    lookups: &[AccessLookup],
) -> sqlx::Result<Vec<AccessFacts>> {
    if lookups.is_empty() {
        return Ok(Vec::new());
    }
    let mut rows = sqlx::query!(
        r#"SELECT t.id AS "id?: TokenId",
                  t.name AS "name?: TokenName",
                  t.scope AS "scope?: Scopes",
                  t.expires_at AS "expires_at?",
                  coalesce(t.session_id, q.session_id) AS "session_id: SessionId",
                  (SELECT s FROM session_facts s WHERE s.id = coalesce(t.session_id, q.session_id))
                      AS "session: UserSessionRow",
                  (SELECT b FROM brokers b WHERE b.id = k.client_id) AS "broker: Broker",
                  k.standing AS "connection?: ConnectionStanding",
                  nullif(k.expires_at, 'infinity') AS key_expires_at
           FROM unnest($1::bytea[], $2::uuid[], $3::bytea[], $4::uuid[])
               WITH ORDINALITY q (token, session_id, api_key, token_id, n)
           LEFT JOIN tokens t ON t.id = q.token_id AND t.value = q.token
           LEFT JOIN LATERAL (
               SELECT * FROM connection_facts WHERE secret = q.api_key LIMIT 1
           ) k ON true
           WHERE must_be_primary()
           ORDER BY q.n"#,
        column(lookups, |lookup| lookup.token?.digest()) as _,
        column(lookups, |lookup| lookup.token?.session_id()) as _,
        column(lookups, |lookup| lookup.api_key) as _,
        column(lookups, |lookup| lookup.token?.token_id()) as _,
    )
    .fetch_all(&mut *db)
    .await?;
    let found = rows
        .iter_mut()
        .map(|row| (row.session_id, row.session.take()));
    let sessions = sessions::with_services(db, found.collect()).await?;

    let cache = &mut cache.lock().facts;
    let mut all_facts = Vec::with_capacity(rows.len());
    for ((lookup, row), session) in lookups.iter().zip(rows).zip(sessions) {
        let stored_token = TokenFacts::from_columns(row.id, row.name, row.scope, row.expires_at);
        let bearer = session.map(|session| BearerFacts {
            token: stored_token,
            session,
        });
        let key = row
            .broker
            .zip(row.connection)
            .map(|(broker, connection)| KeyFacts {
                holder: Arc::new(broker),
                connection,
                expires_at: row.key_expires_at,
            });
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_secret_has_one_share_for_introspecting_and_another_for_carrying_calls() {
        let party = |token, is_by_client| {
            let lookup = AccessLookup {
                token: Some(TokenLocator::Digest(Digest::of(token))),
                api_key: Some(Digest::of("an MIS's secret")),
                is_by_client,
            };
            lookup.party()
        };
        assert!(party("one", true) == party("another", true));
        assert!(party("one", true) != party("one", false));
    }
}
