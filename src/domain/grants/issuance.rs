//! The single write that a grant makes. Grants that arrive together share a statement, and so one
//! durable commit.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::ids::{ConnectionId, SessionId};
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

    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }
}

impl BatchedQuery for Issuance {
    const TASK: &str = "grant_writes";
    /// False if the code had been spent or its session had ended. No token was stored then.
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
        // within a batch and across batches.
        let spent_positions = sqlx::query_scalar!(
            r#"WITH spent AS (
                   UPDATE sessions s
                   SET exchanged_at = $1, connection_id = g.connection_id
                   FROM unnest($2::uuid[], $3::uuid[])
                       WITH ORDINALITY g (session_id, connection_id, n)
                   WHERE g.connection_id IS NOT NULL
                     AND s.id = g.session_id
                     AND s.exchanged_at IS NULL
                     AND s.end_reason IS NULL
                   RETURNING g.n
               ), stored AS (
                   INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
                   SELECT id, session_id, name, value, scope, expires_at
                   FROM unnest($4::bigint[], $5::uuid[], $6::uuid[], $7::text[], $8::bytea[],
                               $9::text[], $10::timestamptz[])
                       t (n, id, session_id, name, value, scope, expires_at)
                   WHERE ($3::uuid[])[n] IS NULL OR n = ANY (ARRAY(SELECT n FROM spent))
               )
               SELECT ARRAY(SELECT n FROM spent) AS "spent!""#,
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

        let was_stored = |(position, grant): (i64, &Self)| {
            grant.spending_connection_id.is_none() || spent_positions.contains(&position)
        };
        Ok((1..).zip(grants).map(was_stored).collect())
    }
}

struct TokenRow<'a> {
    /// The position of the token's grant in the batch.
    position: i64,
    session_id: SessionId,
    token: &'a TokenFacts,
    digest: Digest,
}
