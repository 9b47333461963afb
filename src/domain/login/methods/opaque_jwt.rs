//! The tokens of a login or a sign-up by signature. They are JWTs only because eHealth's clients
//! expect that. Like every other secret they are looked up by their digest, so the signing key is
//! random and is not kept.

use chrono::TimeDelta;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::Value;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Result};
use crate::base::secrets::Secret;

/// How long such a token, a time-stamp or a sign-up's code is accepted.
pub const LIFETIME: TimeDelta = TimeDelta::minutes(15);

pub fn new(now: DateTime, mut claims: Value) -> Result<Secret> {
    claims["iss"] = "EHealth".into();
    claims["jti"] = Uuid::new_v4().to_string().into();
    claims["iat"] = now.timestamp().into();
    claims["nbf"] = now.timestamp().into();
    claims["exp"] = (now + LIFETIME).timestamp().into();
    let key = EncodingKey::from_secret(&rand::random::<[u8; 64]>()).map_err(Error::internal)?;
    let jwt = jsonwebtoken::encode(&Header::new(Algorithm::HS512), &claims, &key);
    jwt.map(Secret::new).map_err(Error::internal)
}

/// Believe them only once the token's digest has been found. Null if it is no JWT.
pub fn claims(token: &str) -> Value {
    let decoded = jsonwebtoken::dangerous::insecure_decode::<Value>(token);
    decoded.map(|jwt| jwt.claims).unwrap_or_default()
}

pub fn has_expired(claims: &Value, now: DateTime) -> bool {
    let expiry = claims["exp"].as_i64();
    expiry.is_some_and(|expiry| expiry <= now.timestamp())
}
