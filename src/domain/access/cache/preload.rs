//! Fills a new replica's cache with the newest live access tokens, so that its first calls are as
//! fast as its later ones.

use std::pin::pin;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, TryStreamExt};
use tokio::time::sleep;

use super::change_log;
use super::fact_cache::Cache;
use crate::base::clock::DateTime;
use crate::base::db::{Pool, with_timeout};
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::access::facts::BearerFacts;
use crate::domain::sessions::UserSessionRow;
use crate::domain::tokens::{TokenFacts, TokenLocator, TokenName};

/// After this long it makes do with what it has. A statement may take 10 s.
const TIME_LIMIT: Duration = Duration::from_secs(9);

/// Reads into a cache of its own, on a connection of its own, so that no decision waits for it.
/// That cache has its place in the change log from before the read, so whatever changes meanwhile
/// is found when it catches up.
pub async fn read_live_tokens(pool: &Pool, capacity: usize, now: DateTime) -> sqlx::Result<Cache> {
    let db = &mut *pool.acquire().await?;
    let (changes, position) = with_timeout(change_log::read_after_reconnect(db, None)).await?;
    let mut cache = Cache::new(capacity);
    cache.advance(changes, position);

    // Access tokens are the first to expire, so only the soonest rows are searched, and not the
    // weeks of refresh tokens behind them. The long scope lists are fetched last, to keep them out
    // of the sort and the joins.
    let newest = sqlx::query!(
        r#"SELECT t.value AS "value!: Digest", t.expires_at AS "expires_at!",
                  (SELECT scope FROM tokens WHERE ctid = t.ctid) AS "scope!: Scopes",
                  s AS "session!: UserSessionRow"
           FROM (SELECT *
                 FROM (SELECT ctid, value, name, expires_at, session_id FROM tokens
                       WHERE expires_at > $1
                       ORDER BY expires_at
                       LIMIT 2 * $2::bigint) soonest
                 WHERE name = 'access_token'
                 ORDER BY expires_at DESC
                 LIMIT $2) t
           JOIN session_facts s ON s.id = t.session_id"#,
        now,
        capacity as i64,
    );
    let (began, mut tokens) = (Instant::now(), 0_usize);
    let mut rows = pin!(newest.fetch(db).take_until(sleep(TIME_LIMIT)));
    while let Some(row) = rows.try_next().await? {
        let token = TokenFacts::new(row.value, TokenName::Access, row.scope, row.expires_at);
        let facts = BearerFacts {
            token: Some(token),
            session: row.session.into(),
        };
        cache.insert_bearer(TokenLocator::Digest(row.value), facts);
        tokens += 1;
    }
    let millis = began.elapsed().as_millis() as u64;
    tracing::info!(tokens, capacity, millis, "the live tokens were preloaded");
    Ok(cache)
}
