//! A client introspects one of its own tokens (RFC 7662), or revokes it (RFC 7009).

use super::service::Grants;
use crate::base::error::{Reason, Result};
use crate::base::input::{Flattened, input};
use crate::base::secrets::Secret;
use crate::domain::clients::{ClientAuthentication, ConnectionStanding};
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
        let (connection, token) = self.find_own_token(request).await?;
        connection.ensure_broker_is_good()?;
        Ok(token.filter(|(token, session)| {
            token.expires_at > self.clock.now()
                && !session.has_ended()
                && !session.user_is_blocked()
        }))
    }

    /// Ends the token's whole session, even for a blocked MIS. A token that is unknown, or that
    /// belongs to another connection, is ignored without an error.
    pub async fn revoke(&self, request: &OwnTokenRequest) -> Result<()> {
        let (_, Some((_, session))) = self.find_own_token(request).await? else {
            return Ok(());
        };
        SessionSelector::only(&session)
            .end_now(
                &self.pool,
                EndReason::Revoked,
                Actor::Client(session.client_id),
            )
            .await
    }

    /// Authenticates the client. The facts come by the access decision's cache and its proof.
    async fn find_own_token(
        &self,
        OwnTokenRequest { token, client }: &OwnTokenRequest,
    ) -> Result<(ConnectionStanding, Option<(TokenFacts, Session)>)> {
        let secret = client.secret_digest(&self.pool).await?;
        let (connection, token) = self.access.find_for_client(secret, token.expose()).await?;
        if let Some((token, session)) = &token {
            token.annotate_log(session);
        }
        let connection = connection.ok_or(Reason::ClientSecretWrong)?;
        client.verify(&connection)?;
        let own_token = token.filter(|(token, session)| {
            token.name != TokenName::Code && session.is_open_to(connection.client_id, connection.id)
        });
        Ok((connection, own_token))
    }
}
