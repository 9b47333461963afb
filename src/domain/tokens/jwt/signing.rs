//! Signing and verifying JWTs. The same key signs access tokens with RS512, as eHealth's clients
//! expect, and OpenID Connect's ID and logout tokens with RS256.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{RSA_PKCS1_SHA256, RSA_PKCS1_SHA512};
use jsonwebtoken::{Algorithm, Header, Validation};
use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::keys::SigningKeys;
use crate::base::error::{Error, Result};
use crate::base::ids::SigningKeyId;
use crate::base::secrets::{Secret, base64url};

/// No kind can pass for another: each has its own pair of algorithm and `typ`.
#[derive(Clone, Copy, PartialEq)]
pub enum JwtKind {
    Access,
    Id,
    Logout,
}

impl JwtKind {
    fn algorithm(self) -> Algorithm {
        if self == Self::Access {
            Algorithm::RS512
        } else {
            Algorithm::RS256
        }
    }

    /// Maps a key's id to its `kid` for this kind. Verifiers expect one algorithm for each `kid`,
    /// so for RS256 the first 32 bits of the id are inverted. The mapping is its own inverse, so it
    /// also turns a `kid` back into the key's id.
    pub(super) fn kid(self, key_id: SigningKeyId) -> SigningKeyId {
        if self == Self::Access {
            key_id
        } else {
            Uuid::from_u128(Uuid::from(key_id).as_u128() ^ (0xffff_ffff << 96)).into()
        }
    }

    /// The key that `text` says it is signed with, if it is a JWT of this kind.
    pub(super) fn key_of(self, text: &str) -> Option<SigningKeyId> {
        let header = jsonwebtoken::decode_header(text).ok()?;
        let kid = header.kid?.parse().ok()?;
        (header.typ.as_deref() == Some(self.typ())).then(|| self.kid(kid))
    }

    fn typ(self) -> &'static str {
        if self == Self::Logout {
            "logout+jwt"
        } else {
            "JWT"
        }
    }
}

impl SigningKeys {
    pub async fn sign(
        &self,
        kind: JwtKind,
        key_id: SigningKeyId,
        claims: &impl Serialize,
    ) -> Result<Secret> {
        let header = Header {
            kid: Some(kind.kid(key_id).to_string()),
            typ: Some(kind.typ().into()),
            ..Header::new(kind.algorithm())
        };
        // `jsonwebtoken::encode` would parse and validate the private key for every token, so the
        // message is signed directly with the cached key.
        let message = format!("{}.{}", encode_part(&header)?, encode_part(claims)?);

        let key = self.private_key(key_id).await?;
        let padding = if kind == JwtKind::Access {
            &RSA_PKCS1_SHA512
        } else {
            &RSA_PKCS1_SHA256
        };
        let mut signature = vec![0; key.public_modulus_len()];
        key.sign(
            padding,
            &SystemRandom::new(),
            message.as_bytes(),
            &mut signature,
        )
        .map_err(Error::internal)?;
        Ok(Secret::new(format!("{message}.{}", base64url(signature))))
    }

    /// Returns the claims if one of these keys signed `text` as a JWT of this kind. The caller must
    /// check the expiry, against the service's `Clock`. The audience is checked only if `audience`
    /// is given.
    pub async fn verify<T: DeserializeOwned>(
        &self,
        kind: JwtKind,
        issuer: &str,
        audience: Option<&str>,
        text: &str,
    ) -> Result<Option<T>> {
        let Some(key_id) = kind.key_of(text) else {
            return Ok(None);
        };
        let mut key = self.public_key(key_id).await?;
        // An ID token is a hint for as long as its session lives.
        if key.is_none() && kind == JwtKind::Id {
            key = self.former_key(key_id).await?;
        }
        let Some(key) = key else {
            return Ok(None);
        };

        let mut validation = Validation::new(kind.algorithm());
        validation.set_required_spec_claims(&["iss", "aud", "exp"]);
        validation.set_issuer(&[issuer]);
        validation.set_audience(audience.as_slice());
        validation.validate_aud = audience.is_some();
        validation.validate_exp = false;
        let decoded = jsonwebtoken::decode(text, &key, &validation).ok();
        Ok(decoded.map(|decoded| decoded.claims))
    }
}

fn encode_part(part: &impl Serialize) -> Result<String> {
    serde_json::to_vec(part)
        .map(base64url)
        .map_err(Error::internal)
}
