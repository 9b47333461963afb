//! The facts behind the access decision: from memory if they are unchanged, or else in one query.

use std::sync::Arc;

use sqlx::PgConnection;

use super::memory::{Bearer, Key, Memory};
use crate::base::clock::DateTime;
use crate::base::scope::Scopes;
use crate::base::secret::Digest;
use crate::domain::batch::{BatchedQuery, column};
use crate::domain::broker::Broker;
use crate::domain::jwt::Locator;
use crate::domain::sessions::Session;
use crate::domain::tokens::{TokenFacts, TokenName};

#[derive(Default)]
pub struct Lookup {
    pub token: Option<Locator>,
    pub api_key: Option<Digest>,
}

#[derive(Default)]
pub struct Found {
    pub bearer: Option<Bearer>,
    pub key: Option<Key>,
}

impl BatchedQuery for Lookup {
    type Output = Found;
    type Cache = Memory;

    async fn run_all(
        db: &mut PgConnection,
        memory: &mut Memory,
        lookups: &[Self],
        _: DateTime,
    ) -> sqlx::Result<Vec<Found>> {
        // With nothing to confirm, one query does it all.
        if memory.is_following() && lookups.iter().all(|lookup| lookup.recall(memory).is_none()) {
            return read(db, memory, &column(lookups, |lookup| lookup)).await;
        }
        memory.catch_up(db).await?;
        let recalled = column(lookups, |lookup| lookup.recall(memory));
        let unknown: Vec<_> = lookups
            .iter()
            .zip(&recalled)
            .filter(|(_, found)| found.is_none())
            .map(|(lookup, _)| lookup)
            .collect();
        let mut fresh = read(db, memory, &unknown).await?.into_iter();
        Ok(recalled.into_iter().map(|found| found.or_else(|| fresh.next()).unwrap_or_default()).collect())
    }
}

impl Lookup {
    /// `None` unless all that is asked for is remembered.
    fn recall(&self, memory: &Memory) -> Option<Found> {
        let mut found = Found::default();
        if let Some(token) = self.token {
            found.bearer = Some(memory.bearer(token)?.clone());
        }
        if let Some(key) = self.api_key {
            found.key = Some(memory.key(key)?.clone());
        }
        Some(found)
    }
}

/// Token, session, user, client and broker, together.
async fn read(db: &mut PgConnection, memory: &mut Memory, lookups: &[&Lookup]) -> sqlx::Result<Vec<Found>> {
    if lookups.is_empty() {
        return Ok(Vec::new());
    }
    let rows = sqlx::query!(
        r#"SELECT t.id AS "id?", t.name AS "name?: TokenName", t.scope AS "scope?: Scopes", t.expires_at AS "expires_at?",
                  (SELECT s FROM session_facts s WHERE s.id = coalesce(t.session_id, q.session_id))
                      AS "session: Session",
                  (SELECT b FROM brokers b WHERE b.id = k.client_id) AS "broker: Broker",
                  nullif(k.expires_at, 'infinity') AS key_expires_at
           FROM unnest($1::bytea[], $2::uuid[], $3::bytea[], $4::uuid[])
               WITH ORDINALITY q (token, session_id, api_key, token_id, n)
           LEFT JOIN tokens t ON t.id = q.token_id AND t.value = q.token
           LEFT JOIN LATERAL (SELECT client_id, expires_at FROM connection_secrets WHERE secret = q.api_key LIMIT 1) k
               ON true
           ORDER BY q.n"#,
        column(lookups, |one| one.token?.digest()) as _,
        column(lookups, |one| one.token?.session_id()) as _,
        column(lookups, |one| one.api_key) as _,
        column(lookups, |one| one.token?.token_id()) as _,
    )
    .fetch_all(db)
    .await?;

    let answers = lookups.iter().zip(rows).map(|(lookup, row)| {
        let stored = TokenFacts::of_columns(row.id, row.name, row.scope, row.expires_at);
        let bearer = row.session.map(|session| (stored, session));
        let key = row.broker.map(|broker| Key { holder: Arc::new(broker), expires_at: row.key_expires_at });
        if let Some((token, bearer)) = lookup.token.zip(bearer.clone()) {
            memory.keep_bearer(token, bearer);
        }
        if let Some((digest, key)) = lookup.api_key.zip(key.clone()) {
            memory.keep_key(digest, key);
        }
        Found { bearer, key }
    });
    Ok(answers.collect())
}
