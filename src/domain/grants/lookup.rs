//! The single read that a grant makes: the client's connection, and the token that it presents.

use std::sync::Arc;

use sqlx::PgConnection;

use super::scope_list_cache::{ScopeList, ScopeListCache};
use crate::base::clock::DateTime;
use crate::base::ids::{SessionId, SigningKeyId, TokenId};
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::request_context::Party;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::clients::ConnectionStanding;
use crate::domain::people::patients::PATIENT_ROLE;
use crate::domain::sessions::{self, Session, UserSessionRow};
use crate::domain::store::batch::{BatchedQuery, column};
use crate::domain::tokens::{TokenFacts, TokenName};

pub struct GrantLookup {
    pub secret: Digest,
    pub token: Option<Digest>,
    pub has_register: bool,
}

pub struct GrantFacts {
    pub connection: Option<ClientConnection>,
    pub token: Option<TokenState>,
}

/// The connection that the secret belongs to, and its client's settings.
pub struct ClientConnection {
    pub standing: ConnectionStanding,
    pub redirect_uris: Vec<String>,
    pub redirect_match: Option<RedirectMatch>,
    pub type_scopes: Arc<ScopeList>,
    pub is_patient_app: bool,
}

/// The presented token, its session, and what a grant needs to check them.
pub struct TokenState {
    pub facts: TokenFacts,
    pub session: Session,
    pub exchanged_at: Option<DateTime>,
    pub code_challenge: Option<String>,
    /// True if the approval has not been deleted. Read only for a code.
    pub approval_exists: bool,
    /// The scopes of each of the user's roles. Read only for a code or a refresh token.
    pub role_scopes: Vec<Arc<ScopeList>>,
    /// Whether the register has a say. Read only for a refresh token, and if there is a register.
    pub is_patients: bool,
    /// The current signing key, read here to save a query when a JWT is issued.
    pub signing_key_id: Option<SigningKeyId>,
}

impl BatchedQuery for GrantLookup {
    const TASK: &str = "grant_reads";
    const ONLY_READS: bool = true;
    type Output = GrantFacts;
    type Cache = ScopeListCache;

    /// By the secret, since anyone can name a client.
    fn party(&self) -> Option<Party> {
        Some(Party::of(self.secret))
    }

    async fn run_all(
        db: &mut PgConnection,
        lists: &mut ScopeListCache,
        lookups: &[Self],
        now: DateTime,
    ) -> sqlx::Result<Vec<GrantFacts>> {
        let mut rows = sqlx::query!(
            r#"SELECT k.standing AS "standing?: ConnectionStanding",
                      k.redirect_uris AS "redirect_uris?",
                      k.redirect_match AS "redirect_match?: RedirectMatch",
                      ct.scope_digest AS "type_digest?: Digest",
                      CASE WHEN ct.scope_digest <> ALL ($5) THEN ct.scope END AS new_type_list,
                      ct.allow_confidants AS "is_patient_app?",
                      t.id AS "id?: TokenId",
                      t.name AS "name?: TokenName",
                      t.scope AS "scope?: Scopes",
                      t.expires_at AS "expires_at?",
                      s.id AS "session_id?: SessionId",
                      s.exchanged_at AS "exchanged_at?",
                      s.code_challenge AS "code_challenge?",
                      (SELECT f FROM session_facts f WHERE f.id = s.id) AS "session: UserSessionRow",
                      CASE WHEN t.name = 'authorization_code' THEN
                          (SELECT true FROM apps a WHERE a.id = s.app_id)
                      END AS approval_exists,
                      CASE WHEN $6 AND t.name = 'refresh_token' THEN
                          is_patient_at(s.user_id, s.client_id, $7)
                      END AS is_patients,
                      r.digests AS "role_digests?: Vec<Digest>",
                      r.new_lists AS "new_role_lists?",
                      (SELECT id FROM signing_keys WHERE retired_at IS NULL)
                          AS "signing_key_id: SigningKeyId"
               FROM unnest($1::bytea[], $2::bytea[], $3::uuid[])
                   WITH ORDINALITY q (secret, token, token_id, n)
               LEFT JOIN LATERAL (
                   SELECT * FROM connection_facts WHERE secret = q.secret AND expires_at > $4 LIMIT 1
               ) k ON true
               LEFT JOIN client_types ct ON ct.id = k.client_type_id
               LEFT JOIN tokens t ON t.id = q.token_id AND t.value = q.token
               LEFT JOIN sessions s ON s.id = t.session_id
               LEFT JOIN LATERAL (
                   SELECT array_agg(scope_digest) AS digests,
                          array_agg(scope) FILTER (WHERE scope_digest <> ALL ($5)) AS new_lists
                   FROM held_roles(s.user_id, s.client_id)
                   WHERE t.name IN ('authorization_code', 'refresh_token')
               ) r ON true
               WHERE must_be_primary()
               ORDER BY q.n"#,
            column(lookups, |lookup| lookup.secret) as _,
            column(lookups, |lookup| lookup.token) as _,
            column(lookups, |lookup| Some(lookup.token?.token_id())) as _,
            now,
            lists.cached_digests() as _,
            lookups.iter().any(|lookup| lookup.has_register),
            PATIENT_ROLE,
        )
        .fetch_all(&mut *db)
        .await?;
        let found = rows
            .iter_mut()
            .map(|row| (row.session_id, row.session.take()));
        let sessions = sessions::with_services(db, found.collect()).await?;

        let mut all_facts = Vec::with_capacity(rows.len());
        for (row, session) in rows.into_iter().zip(sessions) {
            let new_role_lists = row.new_role_lists.iter().flatten();
            for text in new_role_lists.chain(&row.new_type_list) {
                lists.add(text);
            }
            let type_scopes = row
                .type_digest
                .map(|digest| lists.get(digest))
                .transpose()?;
            let role_digests = row.role_digests.into_iter().flatten();
            let role_scopes = role_digests
                .map(|digest| lists.get(digest))
                .collect::<sqlx::Result<_>>()?;

            let connection = row.standing.and_then(|standing| {
                Some(ClientConnection {
                    standing,
                    redirect_uris: row.redirect_uris?,
                    redirect_match: row.redirect_match,
                    type_scopes: type_scopes?,
                    is_patient_app: row.is_patient_app?,
                })
            });

            let facts = TokenFacts::from_columns(row.id, row.name, row.scope, row.expires_at);
            let token = facts.zip(session).map(|(facts, session)| TokenState {
                facts,
                session,
                exchanged_at: row.exchanged_at,
                code_challenge: row.code_challenge,
                approval_exists: row.approval_exists.is_some(),
                role_scopes,
                is_patients: row.is_patients == Some(true),
                signing_key_id: row.signing_key_id,
            });
            all_facts.push(GrantFacts { connection, token });
        }
        Ok(all_facts)
    }
}
