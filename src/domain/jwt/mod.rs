//! Access tokens as JWTs. A JWT is not stored, but it names its session, which is checked like any other.

pub mod keys;

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::RSA_PKCS1_SHA512;
use jsonwebtoken::{Algorithm, Header, Validation};
pub use keys::KeyCache;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Result};
use crate::base::scope::Scopes;
use crate::base::secret::{Digest, Secret, base64url};
use crate::domain::sessions::Session;
use crate::domain::tokens::{TokenFacts, TokenName};
use crate::web::app::App;

const AUDIENCE: &str = "ehealth";

/// A token as it was presented, in either format.
pub struct Presented {
    pub locator: Locator,
    /// What a verified JWT says of itself.
    pub claimed: Option<TokenFacts>,
}

impl Presented {
    /// A JWT that does not verify is looked up as an opaque token, and found to be no token at all.
    pub async fn read(app: &App, text: &str) -> Result<Self> {
        let verified = if text.contains('.') { Box::pin(verify(app, text)).await? } else { None };
        Ok(verified.unwrap_or_else(|| Self::opaque(text)))
    }

    pub fn opaque(text: &str) -> Self {
        Self { locator: Locator::Digest(Digest::of(text)), claimed: None }
    }
}

/// How a token's session is found: through the stored token, or by the id that a JWT names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Locator {
    Digest(Digest),
    Session(Uuid),
}

impl Locator {
    pub fn digest(self) -> Option<Digest> {
        if let Self::Digest(digest) = self { Some(digest) } else { None }
    }

    pub fn token_id(self) -> Option<Uuid> {
        self.digest().map(|digest| digest.token_id())
    }

    pub fn session_id(self) -> Option<Uuid> {
        if let Self::Session(id) = self { Some(id) } else { None }
    }
}

#[derive(Serialize)]
struct Claims<'a> {
    iss: &'a str,
    sub: Uuid,
    aud: &'a str,
    iat: i64,
    exp: i64,
    jti: Uuid,
    sid: Uuid,
    client_id: Uuid,
    scope: &'a Scopes,
    access_type: &'a str,
    app_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    person_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applicant_user_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applicant_person_id: Option<Uuid>,
    /// RFC 8693, section 4.1.
    #[serde(skip_serializing_if = "Option::is_none")]
    act: Option<serde_json::Value>,
}

/// The claims that this service reads back. The rest it takes from the session, as it stands now.
#[derive(Deserialize)]
struct OwnClaims {
    jti: Uuid,
    sid: Uuid,
    scope: Scopes,
    exp: i64,
}

pub async fn sign(app: &App, key_id: Uuid, token: &TokenFacts, session: &Session) -> Result<Secret> {
    let header = Header { kid: Some(key_id.to_string()), ..Header::new(Algorithm::RS512) };
    let claims = Claims {
        iss: &app.public_url,
        sub: session.user_id,
        aud: AUDIENCE,
        iat: (token.expires_at - app.config.access_lifetime).timestamp(),
        exp: token.expires_at.timestamp(),
        jti: token.id,
        sid: session.id,
        client_id: session.client_id,
        scope: &token.scope,
        access_type: crate::domain::clients::AccessType::of(session.over_broker).as_str(),
        app_id: session.app_id,
        person_id: session.person_id,
        applicant_user_id: session.applicant_user_id,
        applicant_person_id: session.applicant_person_id,
        act: session.applicant_user_id.map(|id| serde_json::json!({"sub": id})),
    };
    // `jsonwebtoken::encode` parses and validates the private key for every token, so the key signs directly.
    let message = format!("{}.{}", encode(&header)?, encode(&claims)?);
    let key = app.keys.private(app, key_id).await?;
    let mut signature = vec![0; key.public_modulus_len()];
    key.sign(&RSA_PKCS1_SHA512, &SystemRandom::new(), message.as_bytes(), &mut signature)
        .map_err(Error::internal)?;
    Ok(Secret::new(format!("{message}.{}", base64url(signature))))
}

fn encode(part: &impl Serialize) -> Result<String> {
    serde_json::to_vec(part).map(base64url).map_err(Error::internal)
}

async fn verify(app: &App, text: &str) -> Result<Option<Presented>> {
    let key_id = jsonwebtoken::decode_header(text).ok().and_then(|header| header.kid?.parse().ok());
    let Some(key_id) = key_id else { return Ok(None) };
    let Some(key) = app.keys.public(app, key_id).await? else { return Ok(None) };
    let mut validation = Validation::new(Algorithm::RS512);
    validation.set_required_spec_claims(&["iss", "aud", "exp"]);
    validation.set_issuer(&[&app.public_url]);
    validation.set_audience(&[AUDIENCE]);
    // Expiry is judged with every other token's, by our own clock.
    validation.validate_exp = false;
    Ok(jsonwebtoken::decode::<OwnClaims>(text, &key, &validation).ok().and_then(|decoded| {
        let OwnClaims { jti, sid, scope, exp } = decoded.claims;
        let facts = TokenFacts {
            id: jti,
            name: TokenName::Access,
            scope,
            expires_at: DateTime::from_timestamp(exp, 0)?,
        };
        Some(Presented { locator: Locator::Session(sid), claimed: Some(facts) })
    }))
}
