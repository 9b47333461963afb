//! The single write that a grant makes. Grants that arrive together share a statement, and so one
//! durable commit.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::ids::{ConnectionId, SessionId, TokenId};
use crate::base::scope::Scopes;
use crate::base::secrets::{Digest, Secret};
use crate::domain::store::batch::{BatchedQuery, column};
use crate::domain::tokens::{TokenFacts, TokenName};

/// The tokens that one grant stores, and the code that it spends, if any.
pub struct Issuance {
    session_id: SessionId,
    /// In a code exchange, the connection that spends the session's code.
    spending_connection_id: Option<ConnectionId>,
    tokens: Vec<(TokenFacts, Digest)>,
}

impl Issuance {
    pub fn for_code_exchange(session_id: SessionId, connection_id: ConnectionId) -> Self {
        Self {
            session_id,
            spending_connection_id: Some(connection_id),
            tokens: Vec::new(),
        }
    }

    pub fn for_refresh(session_id: SessionId) -> Self {
        Self {
            session_id,
            spending_connection_id: None,
            tokens: Vec::new(),
        }
    }

    pub fn add(
        &mut self,
        value: &Secret,
        name: TokenName,
        scope: Scopes,
        expires_at: DateTime,
    ) -> TokenFacts {
        let digest = value.digest();
        let token = TokenFacts::new(digest, name, scope, expires_at);
        self.tokens.push((token.clone(), digest));
        token
    }

    pub fn latest_expiry(&self) -> Option<DateTime> {
        self.tokens.iter().map(|(token, _)| token.expires_at).max()
    }

    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }
}

impl BatchedQuery for Issuance {
    const TASK: &str = "grant_writes";
    /// False if no token was stored: the session is locked or gone, or its code cannot be spent.
    type Output = bool;
    type Cache = ();

    async fn run_all(
        db: &mut PgConnection,
        (): &mut (),
        grants: &[Self],
        now: DateTime,
    ) -> sqlx::Result<Vec<bool>> {
        // Each grant is identified by its position in the batch, counted from 1 like SQL's `WITH
        // ORDINALITY`.
        let mut rows = Vec::new();
        for (position, grant) in (1_i64..).zip(grants) {
            for (token, digest) in &grant.tokens {
                rows.push(TokenRow {
                    position,
                    session_id: grant.session_id,
                    token,
                    digest: *digest,
                });
            }
        }

        // A session's row is updated only once, so only one exchange of a code succeeds, both
        // within a batch and across batches. Each session is locked first, as its update or the
        // tokens' foreign key would lock it, so that a locked one is skipped and not waited for.
        let stored_positions = sqlx::query_scalar!(
            r#"WITH exchanges AS (
                   SELECT g.*
                   FROM unnest($2::uuid[], $3::uuid[]) WITH ORDINALITY g (id, connection_id, n),
                        LATERAL (SELECT FROM sessions WHERE id = g.id
                                 FOR NO KEY UPDATE SKIP LOCKED) s
                   WHERE g.connection_id IS NOT NULL
               ), spent AS (
                   UPDATE sessions s
                   SET exchanged_at = $1, connection_id = g.connection_id
                   FROM exchanges g
                   WHERE s.id = g.id AND s.exchanged_at IS NULL AND s.end_reason IS NULL
                     -- Keeps a plan that was made for an empty table from reading a full one.
                     AND s.id = ANY (ARRAY(SELECT id FROM exchanges))
                   RETURNING g.n
               ), accepted AS (
                   SELECT n FROM spent
                   UNION ALL
                   SELECT g.n
                   FROM unnest($2::uuid[], $3::uuid[]) WITH ORDINALITY g (id, connection_id, n),
                        LATERAL (SELECT FROM sessions WHERE id = g.id FOR KEY SHARE SKIP LOCKED) s
                   WHERE g.connection_id IS NULL
               ), stored AS (
                   INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
                   SELECT id, session_id, name, value, scope, expires_at
                   FROM unnest($4::bigint[], $5::uuid[], $6::uuid[], $7::text[], $8::bytea[],
                               $9::text[], $10::timestamptz[])
                       t (n, id, session_id, name, value, scope, expires_at)
                   WHERE n = ANY (ARRAY(TABLE accepted))
               )
               SELECT ARRAY(TABLE accepted) AS "accepted!""#,
            now,
            &column(grants, |grant| grant.session_id) as _,
            column(grants, |grant| grant.spending_connection_id) as _,
            &column(&rows, |row| row.position),
            &column(&rows, |row| row.token.id) as _,
            &column(&rows, |row| row.session_id) as _,
            column(&rows, |row| row.token.name.as_str()) as _,
            column(&rows, |row| row.digest) as _,
            column(&rows, |row| row.token.scope.as_str()) as _,
            &column(&rows, |row| row.token.expires_at),
        )
        .fetch_one(db)
        .await?;

        let was_stored = |(position, _)| stored_positions.contains(&position);
        Ok((1..).zip(grants).map(was_stored).collect())
    }

    /// A refresh's unsent tokens do no harm, but a code must be good for the retry.
    fn needs_undo(&self) -> bool {
        self.spending_connection_id.is_some()
    }

    /// Only the exchange that spent a code has its tokens stored, so no other's spend is undone.
    /// The commit waits for no standby, whose absence may be why the exchange was late.
    async fn undo_all(db: &mut PgConnection, exchanges: &[Self]) -> sqlx::Result<()> {
        let tokens = exchanges.iter().flat_map(|exchange| &exchange.tokens);
        let ids: Vec<TokenId> = tokens.map(|(token, _)| token.id).collect();
        sqlx::query!(
            "WITH unsent AS (DELETE FROM tokens WHERE id = ANY ($1) RETURNING session_id)
             UPDATE sessions
             SET exchanged_at = NULL, connection_id = NULL
             WHERE id = ANY (ARRAY(TABLE unsent))
             RETURNING set_config('synchronous_commit', 'local', true)",
            ids as _
        )
        .fetch_all(db)
        .await?;
        Ok(())
    }
}

struct TokenRow<'a> {
    /// The position of the token's grant in the batch.
    position: i64,
    session_id: SessionId,
    token: &'a TokenFacts,
    digest: Digest,
}
