//! A client gets a token for itself, with no user behind it (RFC 6749, section 4.4).

use serde_json::json;

use crate::base::error::{Reason, Result};
use crate::base::input::{Flattened, input};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::clients::{ClientAuthentication, ClientProfile};
use crate::domain::grants::dispatch::Grant;
use crate::domain::grants::service::Grants;
use crate::domain::sessions::{ServiceSession, Session, SessionKind};
use crate::domain::store::audit::Event;
use crate::domain::tokens::{CLIENT_CREDENTIALS, Token, TokenFacts, TokenName, require_some_scope};

input! {
    pub struct ClientCredentials {
        client: Flattened<ClientAuthentication>,
        scope: Option<Scopes>,
    }
}

impl Grant for ClientCredentials {
    const GRANT_TYPE: &str = CLIENT_CREDENTIALS;
    const OWN_REFUSALS: &[Reason] = &[
        Reason::ClientCredentialsNotAllowed,
        Reason::ClientTypeScopeMissing,
    ];

    async fn handle(self, grants: &Grants) -> Result<Token> {
        grants.issue_service_token(self).await
    }
}

impl Grants {
    async fn issue_service_token(&self, request: ClientCredentials) -> Result<Token> {
        let connection = self.authenticate(&request.client).await?.standing;
        let client = ClientProfile::find_unblocked(
            &mut *self.pool.acquire().await?,
            Some(connection.client_id),
            Reason::ClientSecretWrong.into(),
        )
        .await?;
        if client.over_broker || client.is_public || !client.allows_grant(CLIENT_CREDENTIALS) {
            return Err(Reason::ClientCredentialsNotAllowed.into());
        }
        let allowed = client.service_scopes();
        let scope = request.scope.unwrap_or_else(|| allowed.clone());
        client.type_must_cover(&scope)?;
        allowed.must_cover(&scope).map_err(|missing| {
            Reason::ClientTypeScopeMissing.lacking("The client's service_scopes lack", missing)
        })?;
        let scope = require_some_scope(scope, "The client's type has no scopes")?;

        let expires_at = self.clock.now() + self.settings.access_lifetime;
        let kind = SessionKind::Service(ServiceSession {
            connection_id: connection.id,
        });
        let session = Session::new(kind, client.id, expires_at);
        let event = Event::new("service_token.issued", session.id).at_client(client.id);
        let event = event.with_details(json!({"connection_id": connection.id, "scope": scope}));
        let (facts, value) = if self.settings.issues_jwts {
            let facts = TokenFacts::for_jwt(scope, expires_at);
            let key_id = self.jwt.keys.current_id().await?;
            let value = self.jwt.sign(key_id, &facts, &session).await?;
            (facts, value)
        } else {
            let value = Secret::generate();
            let facts = TokenFacts::new(value.digest(), TokenName::Access, scope, expires_at);
            (facts, value)
        };

        let mut db = self.pool.begin().await?;
        session.open(&mut db).await?;
        if !self.settings.issues_jwts {
            facts.store(&mut db, session.id, value.digest()).await?;
        }
        event.record(&mut db, session.actor()).await?;
        db.commit().await?;
        Ok(Token::new(&facts, &session, value))
    }
}
