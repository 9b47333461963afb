//! The public keys, for services that verify JWTs themselves.

use serde::Serialize;
use utoipa::ToSchema;

use super::signing::JwtKind;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::ids::SigningKeyId;
use crate::base::secrets::base64url;

/// RFC 7517.
#[derive(Serialize, ToSchema)]
pub struct KeySet {
    keys: Vec<PublicKey>,
}

#[derive(Serialize, ToSchema)]
struct PublicKey {
    kid: SigningKeyId,
    kty: &'static str,
    r#use: &'static str,
    alg: &'static str,
    n: String,
    e: String,
}

pub async fn key_set(pool: &Pool) -> Result<KeySet> {
    // The order is the current key (`retired_at` is null), the next key (infinity), and then the
    // retired keys.
    let rows = sqlx::query!(
        "SELECT id, modulus, exponent FROM signing_keys ORDER BY retired_at DESC NULLS FIRST"
    );
    let rows = rows.fetch_all(pool).await?;
    let mut keys = Vec::new();
    for (kind, alg) in [(JwtKind::Access, "RS512"), (JwtKind::Id, "RS256")] {
        for key in &rows {
            keys.push(PublicKey {
                kid: kind.kid(key.id.into()),
                kty: "RSA",
                r#use: "sig",
                alg,
                n: base64url(&key.modulus),
                e: base64url(&key.exponent),
            });
        }
    }
    Ok(KeySet { keys })
}
