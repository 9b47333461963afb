//! Issuing ID tokens (OpenID Connect Core, section 2), and verifying one that comes back as an
//! `id_token_hint`.

use serde::{Deserialize, Serialize};

use super::provider::Provider;
use super::user_info::role_names;
use crate::base::error::{Error, Result};
use crate::base::ids::{ClientId, SessionId, UserId};
use crate::base::secrets::{Secret, base64url};
use crate::domain::sessions::Authentication;
use crate::domain::tokens::Token;
use crate::domain::tokens::jwt::JwtKind;

#[derive(Serialize)]
struct Claims<'a> {
    iss: &'a str,
    #[serde(flatten)]
    parties: IdTokenHint,
    iat: i64,
    exp: i64,
    at_hash: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    nonce: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    auth_time: Option<i64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    amr: &'a [&'a str],
    #[serde(skip_serializing_if = "Option::is_none")]
    roles: Option<Vec<String>>,
}

/// The claims that name an ID token's user, client and session.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct IdTokenHint {
    sub: UserId,
    #[serde(rename = "aud")]
    pub client_id: ClientId,
    #[serde(rename = "sid")]
    pub session_id: SessionId,
    /// The confidant who acts for `sub` (RFC 8693, section 4.1).
    #[serde(skip_serializing_if = "Option::is_none")]
    act: Option<Confidant>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Confidant {
    sub: UserId,
}

impl IdTokenHint {
    /// The user who proved who they are.
    pub fn acting_user_id(&self) -> UserId {
        self.act.map_or(self.sub, |confidant| confidant.sub)
    }
}

impl Provider {
    /// The ID token for a newly issued access token. `None` unless that token has a user and the
    /// scope `openid`.
    pub async fn id_token(&self, access: &Token) -> Result<Option<Secret>> {
        let scope = match &access.details.scope {
            Some(scope) if self.scopes.include_openid(scope) => scope,
            _ => return Ok(None),
        };
        let Some(user_id) = access.user_id else {
            return Ok(None);
        };

        let key_id = self.jwt.keys.current_id().await?;
        let parties = IdTokenHint {
            sub: user_id,
            client_id: access.details.client_id,
            session_id: access.session_id,
            act: access
                .details
                .applicant_user_id
                .filter(|applicant| *applicant != user_id)
                .map(|sub| Confidant { sub }),
        };

        let mut db = self.pool.acquire().await?;
        let mut nonce = None;
        // Section 12.2: a refresh answers no authorization request, so its ID token has no nonce.
        if access.details.grant_type == "authorization_code" {
            let stored = sqlx::query_scalar!(
                "SELECT nonce FROM openid_sessions WHERE session_id = $1",
                access.session_id as _
            );
            nonce = stored.fetch_optional(&mut *db).await?.flatten();
        }
        let authentication = Authentication::of_session(&mut db, access.session_id).await?;
        let claims = Claims {
            iss: &self.issuer,
            parties,
            iat: self.clock.now().timestamp(),
            exp: access.expires_at,
            at_hash: base64url(&access.value.digest().bytes()[..16]),
            nonce,
            auth_time: authentication.map(|authentication| authentication.at.timestamp()),
            amr: authentication
                .map(|authentication| authentication.proof.amr())
                .unwrap_or_default(),
            roles: role_names(&mut db, scope, parties.sub, parties.client_id).await?,
        };
        drop(db);

        let id_token = self.jwt.keys.sign(JwtKind::Id, key_id, &claims).await?;
        Ok(Some(id_token))
    }

    /// Verifies that this service issued the ID token, and to `client_id` if one is given. An
    /// expired token is accepted.
    pub async fn verify_hint(
        &self,
        id_token: &Secret,
        client_id: Option<ClientId>,
    ) -> Result<IdTokenHint> {
        let audience = client_id.map(|id| id.to_string());
        let hint = self.jwt.keys.verify(
            JwtKind::Id,
            &self.issuer,
            audience.as_deref(),
            id_token.expose(),
        );
        let problem = "must be an ID token that this service gave to this client";
        hint.await?
            .ok_or_else(|| Error::invalid("id_token_hint", "format", problem))
    }
}
