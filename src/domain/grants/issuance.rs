//! The one write behind a grant. Grants that arrive together share a statement, and so one durable commit.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::ids::{ConnectionId, SessionId};
use crate::base::scope::Scopes;
use crate::base::secrets::{Digest, Secret};
use crate::domain::store::batch::{BatchedQuery, column};
use crate::domain::tokens::{TokenFacts, TokenName};

pub struct Issuance {
    session_id: SessionId,
    /// The connection that spends the session's code, if this is an exchange.
    spender: Option<ConnectionId>,
    tokens: Vec<(TokenFacts, Digest)>,
}

impl Issuance {
    pub fn spending_code(session_id: SessionId, connection_id: ConnectionId) -> Self {
        Self {
            session_id,
            spender: Some(connection_id),
            tokens: Vec::new(),
        }
    }

    pub fn within(session_id: SessionId) -> Self {
        Self {
            session_id,
            spender: None,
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
    /// False if the code was no longer there to spend; then nothing was stored.
    type Output = bool;
    type Cache = ();

    async fn run_all(
        db: &mut PgConnection,
        (): &mut (),
        grants: &[Self],
        now: DateTime,
    ) -> sqlx::Result<Vec<bool>> {
        // Each grant goes by its number in the batch, counted from 1 as SQL does.
        let mut rows = Vec::new();
        for (n, grant) in (1_i64..).zip(grants) {
            for (token, value) in &grant.tokens {
                rows.push(TokenRow {
                    n,
                    session_id: grant.session_id,
                    token,
                    value: *value,
                });
            }
        }
        // A session's row is updated only once, so one exchange of a code wins, within a batch and between batches.
        let spent = sqlx::query_scalar!(
            r#"WITH spent AS (
                   UPDATE sessions s
                   SET exchanged_at = $1, connection_id = g.connection_id
                   FROM unnest($2::uuid[], $3::uuid[]) WITH ORDINALITY g (session_id, connection_id, n)
                   WHERE g.connection_id IS NOT NULL
                     AND s.id = g.session_id
                     AND s.exchanged_at IS NULL
                     AND s.end_reason IS NULL
                   RETURNING g.n
               ), stored AS (
                   INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
                   SELECT id, session_id, name, value, scope, expires_at
                   FROM unnest($4::bigint[], $5::uuid[], $6::uuid[], $7::text[], $8::bytea[], $9::text[],
                               $10::timestamptz[]) t (n, id, session_id, name, value, scope, expires_at)
                   WHERE ($3::uuid[])[n] IS NULL OR n = ANY (ARRAY(SELECT n FROM spent))
               )
               SELECT ARRAY(SELECT n FROM spent) AS "spent!""#,
            now,
            &column(grants, |grant| grant.session_id) as _,
            column(grants, |grant| grant.spender) as _,
            &column(&rows, |row| row.n),
            &column(&rows, |row| row.token.id) as _,
            &column(&rows, |row| row.session_id) as _,
            column(&rows, |row| row.token.name.as_str()) as _,
            column(&rows, |row| row.value) as _,
            column(&rows, |row| row.token.scope.as_str()) as _,
            &column(&rows, |row| row.token.expires_at),
        )
        .fetch_one(db)
        .await?;
        let was_stored = |(n, grant): (i64, &Self)| grant.spender.is_none() || spent.contains(&n);
        Ok((1..).zip(grants).map(was_stored).collect())
    }
}

struct TokenRow<'a> {
    /// The number of its grant.
    n: i64,
    session_id: SessionId,
    token: &'a TokenFacts,
    value: Digest,
}
