//! Writing an access token as a JWT, and reading one back.

use std::sync::Arc;

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use super::keys::SigningKeys;
use super::signing::JwtKind;
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, ClientId, PersonId, SessionId, SigningKeyId, TokenId, UserId};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::clients::AccessType;
use crate::domain::sessions::Session;
use crate::domain::tokens::facts::{TokenFacts, TokenName};

const AUDIENCE: &str = "ehealth";

#[derive(Serialize)]
struct Claims<'a> {
    iss: &'a str,
    sub: Uuid,
    aud: &'a str,
    iat: i64,
    exp: i64,
    jti: TokenId,
    sid: SessionId,
    client_id: ClientId,
    scope: &'a Scopes,
    access_type: &'a str,
    app_id: Option<ApprovalId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    person_id: Option<PersonId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applicant_user_id: Option<UserId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applicant_person_id: Option<PersonId>,
    /// RFC 8693, section 4.1.
    #[serde(skip_serializing_if = "Option::is_none")]
    act: Option<serde_json::Value>,
}

/// The claims that this service reads back. It takes everything else from the session's current
/// state.
#[derive(Deserialize)]
struct ClaimsReadBack {
    jti: TokenId,
    sid: SessionId,
    scope: Scopes,
    exp: i64,
}

/// What a JWT says, once its signature has been verified.
#[derive(Clone)]
pub struct VerifiedJwt {
    pub key_id: SigningKeyId,
    pub session_id: SessionId,
    pub token: TokenFacts,
}

pub struct JwtCodec {
    pub keys: SigningKeys,
    issuer: Arc<str>,
    lifetime: TimeDelta,
}

impl JwtCodec {
    pub fn new(keys: SigningKeys, issuer: Arc<str>, lifetime: TimeDelta) -> Self {
        Self {
            keys,
            issuer,
            lifetime,
        }
    }

    pub async fn sign(
        &self,
        key_id: SigningKeyId,
        token: &TokenFacts,
        session: &Session,
    ) -> Result<Secret> {
        let applicant = session.shown_applicant();
        let claims = Claims {
            iss: &self.issuer,
            sub: session.sub(),
            aud: AUDIENCE,
            iat: (token.expires_at - self.lifetime).timestamp(),
            exp: token.expires_at.timestamp(),
            jti: token.id,
            sid: session.id,
            client_id: session.client_id,
            scope: &token.scope,
            access_type: AccessType::of(session.over_broker).as_str(),
            app_id: session.app_id(),
            person_id: session.person_id(),
            applicant_user_id: applicant.map(|applicant| applicant.user_id),
            applicant_person_id: applicant.map(|applicant| applicant.person_id),
            act: session
                .applicant()
                .map(|applicant| json!({"sub": applicant.user_id})),
        };
        self.keys.sign(JwtKind::Access, key_id, &claims).await
    }

    /// The caller must check the expiry.
    pub async fn verify(&self, text: &str) -> Result<Option<VerifiedJwt>> {
        let claims: Option<ClaimsReadBack> = self
            .keys
            .verify(JwtKind::Access, &self.issuer, Some(AUDIENCE), text)
            .await?;
        Ok(claims.and_then(|claims| {
            Some(VerifiedJwt {
                key_id: JwtKind::Access.key_of(text)?,
                session_id: claims.sid,
                token: TokenFacts {
                    id: claims.jti,
                    name: TokenName::Access,
                    scope: claims.scope,
                    expires_at: DateTime::from_timestamp(claims.exp, 0)?,
                },
            })
        }))
    }
}
