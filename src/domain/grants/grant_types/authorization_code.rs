//! A client exchanges an authorization code for an access token and a refresh token.

use std::time::Duration;

use chrono::TimeDelta;
use tokio::time::sleep;

use crate::base::error::{Reason, Result};
use crate::base::input::{Flattened, input};
use crate::base::net::redirect_uri::RedirectUri;
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::clients::ClientAuthentication;
use crate::domain::grants::contention::until_settled;
use crate::domain::grants::dispatch::Grant;
use crate::domain::grants::issuance::Issuance;
use crate::domain::grants::lookup::{ClientConnection, TokenState};
use crate::domain::grants::service::{Grants, IdToken};
use crate::domain::sessions::{EndReason, Session, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::tokens::{Token, TokenName, pkce, require_some_scope};

/// A second exchange within this time is treated as a retry or a double click. A later one is
/// treated as theft, and ends the session.
const REPLAY_GRACE: TimeDelta = TimeDelta::seconds(10);
/// The `Retry-After` of a 503.
const EARLIEST_RETRY: TimeDelta = TimeDelta::seconds(1);
const WAIT_FOR_UNDO: Duration = Duration::from_millis(500);

input! {
    pub struct Exchange {
        code: Secret,
        client: Flattened<ClientAuthentication>,
        redirect_uri: String,
        scope: Option<Scopes>,
        code_verifier: Option<Secret>,
    }
}

impl Grant for Exchange {
    const GRANT_TYPE: &str = "authorization_code";

    async fn handle(self, grants: &Grants) -> Result<Token> {
        grants.exchange(self, IdToken::Wanted).await
    }
}

impl Grants {
    pub async fn exchange(&self, request: Exchange, id_token: IdToken) -> Result<Token> {
        until_settled(|| self.try_exchange(&request, id_token)).await
    }

    async fn try_exchange(&self, request: &Exchange, id_token: IdToken) -> Result<Option<Token>> {
        let (connection, code) = self.find_code(request).await?;
        let session = &code.session;
        let now = self.clock.now();
        if session.client_id != connection.standing.client_id {
            return Err(Reason::GrantOfAnother.into());
        }

        let verify_pkce = || {
            pkce::verify(
                code.code_challenge.as_deref(),
                request.code_verifier.as_ref(),
            )
        };
        // PKCE takes the place of a public client's secret, so it is checked before the replay
        // check. Otherwise anyone who saw the code could end the session by sending the code again.
        if connection.standing.client_is_public {
            if code.code_challenge.is_none() {
                return Err(Reason::PkceFailed.into());
            }
            verify_pkce()?;
        }

        if let Some(first_use) = code.exchanged_at {
            if now - first_use > REPLAY_GRACE {
                SessionSelector::only(session)
                    .end_now(&self.pool, EndReason::CodeReplayed, Actor::Unnamed)
                    .await?;
            }
            return Err(Reason::CodeUsed.into());
        }
        if code.facts.expires_at <= now {
            return Err(Reason::GrantExpired.into());
        }

        self.check_redirect(&request.redirect_uri, session, &connection)
            .inspect_err(|_| {
                request_context::annotate(|log| {
                    log.scope = Some(code.facts.scope.clone());
                    log.redirect_uri = Some(request.redirect_uri.clone());
                });
            })?;
        verify_pkce()?;
        if session.user_is_blocked() {
            return Err(Reason::UserBlocked.into());
        }
        if !code.approval_exists {
            return Err(Reason::ApprovalRevoked.into());
        }
        if session.has_ended() {
            return Err(Reason::SessionEnded.into());
        }

        // Real clients ask for scopes that differ from the approved ones, and get the intersection.
        let scope = match &request.scope {
            Some(asked) => self
                .settings
                .identity_scopes
                .narrow(&code.facts.scope, asked),
            None => code.facts.scope.clone(),
        };
        let scope = require_some_scope(scope, "None of the requested scopes was approved")?;
        let scope = self.scopes_still_allowed(&code, &connection, scope).await?;

        let refresh_token = Secret::generate();
        let mut issuance = Issuance::for_code_exchange(session.id, connection.standing.id);
        let expires_at = now + self.settings.refresh_lifetime;
        issuance.add(
            &refresh_token,
            TokenName::Refresh,
            scope.clone(),
            expires_at,
        );
        let token = self
            .new_access_token(&mut issuance, &code, scope, refresh_token)
            .await?;
        self.commit(issuance, token, id_token).await
    }

    /// A retry after a 503 can arrive between a late commit and its undoing, on any replica. So a
    /// code that looks spent is read once more, unless its spend is too fresh for that.
    async fn find_code(&self, request: &Exchange) -> Result<(ClientConnection, TokenState)> {
        let (connection, code) = self.read_code(request).await?;
        let is_fresh = |spent_at| self.clock.now() - spent_at < EARLIEST_RETRY;
        if code.exchanged_at.is_none_or(is_fresh) {
            return Ok((connection, code));
        }
        sleep(WAIT_FOR_UNDO).await;
        self.read_code(request).await
    }

    async fn read_code(&self, request: &Exchange) -> Result<(ClientConnection, TokenState)> {
        let (connection, token) = self
            .authenticate_with_token(&request.client, Some(&request.code))
            .await?;
        let code = token.filter(|token| token.facts.name == TokenName::Code);
        Ok((connection, code.ok_or(Reason::CodeUnknown)?))
    }

    /// The URI must be the one that the code was sent to, and be registered on the connection that
    /// spends it.
    fn check_redirect(
        &self,
        redirect_uri: &str,
        session: &Session,
        connection: &ClientConnection,
    ) -> Result<()> {
        let redirect_uri = RedirectUri::read(redirect_uri, connection.standing.client_is_public)
            .map_err(|_| Reason::RedirectMismatch)?;
        let sent_to = session.redirect_uri().ok_or(Reason::RedirectMismatch)?;
        if !redirect_uri.is_same_as(sent_to) {
            return Err(Reason::RedirectMismatch.into());
        }
        let mode = connection
            .redirect_match
            .unwrap_or(self.settings.redirect_match);
        if !redirect_uri.matches_any(&connection.redirect_uris, mode) {
            let hint = "redirect_uri is not registered on the connection with this secret";
            return Err(Reason::RedirectMismatch.hint(hint));
        }
        Ok(())
    }
}
