//! A client gets a token for itself, with no user behind it (RFC 6749, section 4.4).

use serde_json::json;

use super::service::Grants;
use crate::base::error::{Reason, Result};
use crate::base::ids::new_id;
use crate::base::input::input;
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::clients::ClientProfile;
use crate::domain::sessions::Session;
use crate::domain::store::audit::Event;
use crate::domain::tokens::{
    CLIENT_CREDENTIALS, PresentedToken, Token, TokenFacts, TokenName, require_some_scope,
};

input! {
    pub struct ClientCredentials { client_id: String, client_secret: Option<Secret>, scope: Option<Scopes> }
}

impl Grants {
    pub async fn for_service(&self, request: ClientCredentials) -> Result<Token> {
        let no_token = PresentedToken::opaque("");
        let (connection, _) = self
            .authenticate(&request.client_id, request.client_secret.as_ref(), no_token)
            .await?;
        let (id, unknown) = (Some(connection.client_id), Reason::ClientSecretWrong.into());
        let client =
            ClientProfile::of_unblocked(&mut *self.pool.acquire().await?, id, unknown).await?;
        if client.over_broker || client.is_public || !client.allows_grant(CLIENT_CREDENTIALS) {
            return Err(Reason::ClientCredentialsNotAllowed.into());
        }
        let scope = request
            .scope
            .unwrap_or_else(|| connection.type_scopes.scopes.clone());
        client.type_must_cover(&scope)?;
        let scope = require_some_scope(scope, "The client's type has no scopes")?;

        let expires_at = self.clock.now() + self.settings.access_lifetime;
        let session = Session::of_service(new_id(), client.id, connection.id, expires_at);
        let event = Event::new("service_token.issued", session.id).at_client(client.id);
        let event = event.with(json!({"connection_id": connection.id, "scope": scope}));
        let (facts, value) = if self.settings.issues_jwts {
            let facts = TokenFacts::for_jwt(scope, expires_at);
            let value = self
                .jwt
                .sign(self.jwt.keys.current_id().await?, &facts, &session)
                .await?;
            (facts, value)
        } else {
            let value = Secret::generate();
            (
                TokenFacts::new(value.digest(), TokenName::Access, scope, expires_at),
                value,
            )
        };

        let mut db = self.pool.begin().await?;
        session.open_for_service(&mut db).await?;
        if !self.settings.issues_jwts {
            facts.store(&mut db, session.id, value.digest()).await?;
        }
        event.record(&mut db, session.actor()).await?;
        db.commit().await?;
        Ok(Token::new(&facts, &session, value))
    }
}
