//! A client introspects one of its own tokens (RFC 7662), or revokes it (RFC 7009).

use super::lookup::{ClientConnection, TokenState};
use super::service::Grants;
use crate::base::error::{Reason, Result};
use crate::base::input::{Flattened, input};
use crate::base::secrets::Secret;
use crate::domain::clients::ClientAuthentication;
use crate::domain::sessions::{EndReason, Session, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::tokens::{TokenFacts, TokenName};

input! {
    /// The request to introspect or revoke a token.
    pub struct OwnTokenRequest {
        token: Secret,
        client: Flattened<ClientAuthentication>,
    }
}

impl Grants {
    /// Returns the token if it is a live access or refresh token that was issued to this
    /// connection.
    pub async fn introspect(
        &self,
        request: &OwnTokenRequest,
    ) -> Result<Option<(TokenFacts, Session)>> {
        // RFC 7662, section 4: the caller must authenticate, which a public client cannot do.
        if request.client.is_public() {
            return Err(Reason::ClientSecretWrong.into());
        }
        let presented = self.jwt.read(request.token.expose()).await?;
        let (connection, token) = self
            .authenticate_with_token(&request.client, presented)
            .await?;
        let Some(TokenState { facts, session, .. }) = own_token(&connection, token) else {
            return Ok(None);
        };
        let is_live = facts.expires_at > self.clock.now()
            && !session.has_ended()
            && !session.user_is_blocked();
        Ok(is_live.then_some((facts, session)))
    }

    /// Ends the token's whole session. A token that is unknown, or that belongs to another
    /// connection, is ignored without an error.
    pub async fn revoke(&self, request: &OwnTokenRequest) -> Result<()> {
        let presented = self.jwt.read(request.token.expose()).await?;
        let (connection, token) = self
            .authenticate_despite_broker(&request.client, presented)
            .await?;
        let Some(token) = own_token(&connection, token) else {
            return Ok(());
        };
        SessionSelector::only(&token.session)
            .end_now(
                &self.pool,
                EndReason::Revoked,
                Actor::Client(token.session.client_id),
            )
            .await
    }
}

fn own_token(connection: &ClientConnection, token: Option<TokenState>) -> Option<TokenState> {
    token.filter(|token| {
        token.facts.name != TokenName::Code
            && token
                .session
                .is_open_to(connection.client_id, connection.id)
    })
}
