//! The steps that grants share: authenticating the client, and issuing an access token.

use std::sync::Arc;

use chrono::TimeDelta;

use super::issuance::Issuance;
use super::lookup::{ClientConnection, GrantLookup, TokenState};
use super::scope_list_cache::ScopeListCache;
use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::{Error, Reason, Result};
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::access::Access;
use crate::domain::clients::ClientAuthentication;
use crate::domain::openid::Provider;
use crate::domain::people::patients::Patients;
use crate::domain::sessions;
use crate::domain::store::batch::{BatchContext, Batcher};
use crate::domain::tokens::identity_scopes::{self, IdentityScopes};
use crate::domain::tokens::jwt::JwtCodec;
use crate::domain::tokens::{Person, Token, TokenFacts, TokenName, require_some_scope};

pub struct GrantSettings {
    pub access_lifetime: TimeDelta,
    pub refresh_lifetime: TimeDelta,
    /// The default for clients that do not set their own `redirect_match`.
    pub redirect_match: RedirectMatch,
    pub issues_jwts: bool,
    pub identity_scopes: IdentityScopes,
}

/// Whether a grant with the scope `openid` yields an ID token. eHealth's replies have no field
/// for one.
#[derive(Clone, Copy, PartialEq)]
pub enum IdToken {
    Wanted,
    Unused,
}

pub struct Grants {
    lookups: Batcher<GrantLookup>,
    issuances: Batcher<Issuance>,
    pub(super) pool: Pool,
    pub(super) access: Arc<Access>,
    pub(super) jwt: Arc<JwtCodec>,
    openid: Arc<Provider>,
    pub(super) patients: Arc<Patients>,
    pub(super) clock: Clock,
    pub(super) settings: GrantSettings,
}

impl Grants {
    pub fn start(
        batches: BatchContext,
        access: Arc<Access>,
        jwt: Arc<JwtCodec>,
        openid: Arc<Provider>,
        patients: Arc<Patients>,
        settings: GrantSettings,
    ) -> Self {
        Self {
            lookups: Batcher::dedicated(batches, ScopeListCache::default()),
            issuances: Batcher::dedicated(batches, ()),
            pool: batches.pool.clone(),
            access,
            jwt,
            openid,
            patients,
            clock: batches.clock.clone(),
            settings,
        }
    }

    /// Finds the client's connection, and in the same read the token that it presents.
    pub(super) async fn authenticate_with_token(
        &self,
        client: &ClientAuthentication,
        token: Option<&Secret>,
    ) -> Result<(ClientConnection, Option<TokenState>)> {
        let lookup = GrantLookup {
            secret: client.secret_digest(&self.pool).await?,
            token: token.map(Secret::digest),
            has_register: self.patients.has_register(),
        };
        let facts = self.lookups.submit(lookup).await?;
        if let Some(token) = &facts.token {
            token.facts.annotate_log(&token.session);
        }

        let connection = facts.connection.ok_or(Reason::ClientSecretWrong)?;
        client.verify(&connection.standing)?;
        connection.standing.ensure_broker_is_good()?;
        Ok((connection, facts.token))
    }

    pub async fn authenticate(&self, client: &ClientAuthentication) -> Result<ClientConnection> {
        let (connection, _) = self.authenticate_with_token(client, None).await?;
        Ok(connection)
    }

    /// Narrows `wanted` to what the user's roles, the client's type and a confidant's relationship
    /// allow now. Any of them may have changed since the approval.
    pub(super) async fn scopes_still_allowed(
        &self,
        presented: &TokenState,
        connection: &ClientConnection,
        wanted: Scopes,
    ) -> Result<Scopes> {
        let is_openid = self.settings.identity_scopes.include_openid(&wanted);
        let mut scope = wanted.filter(|scope| {
            let needs_no_role = is_openid && identity_scopes::ALL.contains(&scope);
            let is_in_a_role = || {
                presented
                    .role_scopes
                    .iter()
                    .any(|role| role.contains(scope))
            };
            needs_no_role || (connection.type_scopes.contains(scope) && is_in_a_role())
        });
        let subject = presented.session.subject()?;
        if subject.applicant.is_some() {
            let db = &mut *self.pool.acquire().await?;
            let confidants = &self.patients.confidants;
            let standing = confidants.standing_of(db, subject).await?;
            scope =
                confidants.permitted_scopes(subject, standing, connection.is_patient_app, scope)?;
        }
        require_some_scope(scope, "None of the session's scopes is still allowed")
    }

    /// Makes an access token, and adds it to `issuance` if it is to be stored.
    pub(super) async fn new_access_token(
        &self,
        issuance: &mut Issuance,
        presented: &TokenState,
        scope: Scopes,
        refresh_token: Secret,
    ) -> Result<Token> {
        let session = &presented.session;
        let expires_at = self.clock.now() + self.settings.access_lifetime;
        let mut token = if self.settings.issues_jwts {
            let key_id = presented
                .signing_key_id
                .ok_or_else(|| Error::internal("there is no signing key"))?;
            let facts = TokenFacts::for_jwt(scope, expires_at);
            let value = self.jwt.sign(key_id, &facts, session).await?;
            Token::new(&facts, session, value)
        } else {
            let value = Secret::generate();
            let facts = issuance.add(&value, TokenName::Access, scope, expires_at);
            Token::new(&facts, session, value)
        };

        token.details.refresh_token = Some(refresh_token);
        token.user = session.person_id().map(|id| Person {
            person_id: Some(id),
        });

        // A lifetime has been raised since the session began.
        let last_expiry = issuance.latest_expiry().unwrap_or_default().max(expires_at);
        if last_expiry > session.expires_at {
            sessions::prolong(&self.pool, session.id, last_expiry).await?;
        }
        Ok(token)
    }

    /// Completes `token` and stores `issuance`. Returns `None` if the session has changed or is
    /// locked, and the grant must be judged again.
    pub(super) async fn commit(
        &self,
        issuance: Issuance,
        mut token: Token,
        id_token: IdToken,
    ) -> Result<Option<Token>> {
        if id_token == IdToken::Wanted {
            token.id_token = self.openid.id_token(&token).await?;
        }
        // A newly stored token shows when its session was last used. A refresh that yields a JWT
        // may store no token, so the use is recorded separately.
        if issuance.is_empty() {
            sessions::record_use(&self.pool, token.session_id, self.clock.now()).await?;
            return Ok(Some(token));
        }
        Ok(self.issuances.submit(issuance).await?.then_some(token))
    }
}
