//! A client gets a new access token with its refresh token.

use crate::base::error::{Reason, Result};
use crate::base::input::{Flattened, input};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::clients::ClientAuthentication;
use crate::domain::grants::contention::until_settled;
use crate::domain::grants::dispatch::Grant;
use crate::domain::grants::issuance::Issuance;
use crate::domain::grants::lookup::TokenState;
use crate::domain::grants::service::{Grants, IdToken};
use crate::domain::people::patients::Capacity;
use crate::domain::sessions::{EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::tokens::{Token, TokenName};

/// How many unused successors of a refresh token stay valid. See `Grants::rotate`.
const MAX_SUCCESSORS: i32 = 20;

input! {
    pub struct Refresh {
        refresh_token: Secret,
        client: Flattened<ClientAuthentication>,
    }
}

input! {
    /// Unlike eHealth's, the standard refresh may ask for fewer scopes.
    pub struct StandardRefresh {
        refresh: Flattened<Refresh>,
        scope: Option<Scopes>,
    }
}

impl Grant for StandardRefresh {
    const GRANT_TYPE: &str = "refresh_token";
    const OWN_REFUSALS: &[Reason] = &[Reason::ScopeNotGranted, Reason::RefreshTokenReused];

    async fn handle(self, grants: &Grants) -> Result<Token> {
        grants
            .refresh(self.refresh.0, self.scope, IdToken::Wanted)
            .await
    }
}

impl Grants {
    /// `narrowed_to` asks for fewer scopes than the session has, for this one token.
    pub async fn refresh(
        &self,
        request: Refresh,
        narrowed_to: Option<Scopes>,
        id_token: IdToken,
    ) -> Result<Token> {
        until_settled(|| self.try_refresh(&request, narrowed_to.clone(), id_token)).await
    }

    async fn try_refresh(
        &self,
        request: &Refresh,
        narrowed_to: Option<Scopes>,
        id_token: IdToken,
    ) -> Result<Option<Token>> {
        let (connection, token) = self
            .authenticate_with_token(&request.client, Some(&request.refresh_token))
            .await?;
        let token = token.filter(|token| token.facts.name == TokenName::Refresh);
        let Some(token) = token.filter(|token| !token.session.is_treated_as_unknown()) else {
            let hint = "The refresh token is unknown, or its session has ended";
            return Err(Reason::TokenInvalid.hint(hint));
        };
        let session = &token.session;
        if token.facts.expires_at <= self.clock.now() {
            return Err(Reason::GrantExpired.into());
        }
        if !session.is_open_to(connection.standing.client_id, connection.standing.id) {
            return Err(Reason::GrantOfAnother.into());
        }
        if session.user_is_blocked() {
            return Err(Reason::UserBlocked.into());
        }

        let wanted = self.wanted_scopes(&token.facts.scope, narrowed_to)?;
        let mut capacity = Capacity::Full;
        if token.is_patients {
            let subject = session.subject()?;
            // Boxing keeps the future small for clinics.
            capacity = Box::pin(
                self.patients
                    .capacity(subject.acting_user(), subject.person_id),
            )
            .await?;
        }
        let scope = self
            .scopes_still_allowed(&token, &connection, wanted)
            .await?;
        let scope = capacity.permitted_scopes(scope)?;

        let mut issuance = Issuance::for_refresh(session.id);
        let refresh_token = if connection.standing.client_is_public {
            let Some(successor) = self.rotate(&token, &mut issuance).await? else {
                return Ok(None);
            };
            successor
        } else {
            request.refresh_token.clone()
        };
        let mut issued = self
            .new_access_token(&mut issuance, &token, scope, refresh_token)
            .await?;
        issued.details.grant_type = "refresh_token";
        self.commit(issuance, issued, id_token).await
    }

    fn wanted_scopes(&self, granted: &Scopes, narrowed_to: Option<Scopes>) -> Result<Scopes> {
        let identity = self.settings.identity_scopes;
        let Some(asked) = narrowed_to.map(|asked| identity.without_ignored(asked)) else {
            return Ok(granted.clone());
        };
        let refusal = |missing| Reason::ScopeNotGranted.lacking("The session lacks", missing);
        granted.must_cover(&asked).map_err(refusal)?;
        Ok(identity.narrow(granted, &asked))
    }

    /// Adds a successor of `used` to `issuance` (RFC 9700, section 4.14.2).
    ///
    /// A public client's refresh token works until a successor is used, so it can be sent again
    /// after a lost response. Each use creates another successor, and the first successor to be
    /// used invalidates the others. So if two parties hold the same token, the second to use its
    /// successor ends the session.
    ///
    /// Returns `None` if the session is being deleted.
    async fn rotate(&self, used: &TokenState, issuance: &mut Issuance) -> Result<Option<Secret>> {
        let value = Secret::generate();
        // The successor keeps the original expiry. Otherwise a session would last for as long as it
        // was used.
        let successor = issuance.add(
            &value,
            TokenName::Refresh,
            used.facts.scope.clone(),
            used.facts.expires_at,
        );
        let advance_chain = sqlx::query!(
            r#"WITH session AS (
                   SELECT id FROM sessions WHERE id = $1 FOR KEY SHARE SKIP LOCKED
               ), advanced AS (
                   INSERT INTO refresh_chains AS chain (session_id, last_used, successors)
                   SELECT id, $2, ARRAY[$3::uuid] FROM session
                   ON CONFLICT (session_id) DO UPDATE
                   SET last_used = $2,
                       successors =
                           ($3 || CASE WHEN chain.last_used = $2 THEN chain.successors END)[:$4]
                   WHERE chain.last_used = $2 OR $2 = ANY (chain.successors)
                   RETURNING session_id
               )
               SELECT EXISTS (TABLE advanced) AS "has_advanced!" FROM session"#,
            used.session.id as _,
            used.facts.id as _,
            successor.id as _,
            MAX_SUCCESSORS,
        );
        let Some(chain) = advance_chain.fetch_optional(&self.pool).await? else {
            return Ok(None);
        };
        if !chain.has_advanced {
            SessionSelector::only(&used.session)
                .end_now(&self.pool, EndReason::RefreshTokenReused, Actor::Unnamed)
                .await?;
            return Err(Reason::RefreshTokenReused.into());
        }
        Ok(Some(value))
    }
}
