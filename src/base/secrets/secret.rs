//! Secrets and their digests. A secret cannot be printed or bound to an SQL query; only its digest
//! can be bound.

use std::fmt;

use rand::distr::{Alphanumeric, SampleString};
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use subtle::ConstantTimeEq;
use utoipa::ToSchema;
use uuid::Uuid;

const GENERATED_LENGTH: usize = 32;

/// A code, token, key or password in the clear.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn generate() -> Self {
        Self(Alphanumeric.sample_string(&mut rand::rng(), GENERATED_LENGTH))
    }

    pub fn looks_generated(text: &str) -> bool {
        text.len() == GENERATED_LENGTH && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.0)
    }

    /// Compares in constant time.
    pub fn is(&self, candidate: &str) -> bool {
        self.0.as_bytes().ct_eq(candidate.as_bytes()).into()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[secret]")
    }
}

/// A SHA-256 digest. That is enough for random secrets; passwords are hashed with Argon2id instead.
#[derive(Clone, Copy, PartialEq, Eq, Hash, sqlx::Type)]
#[sqlx(transparent)]
pub struct Digest([u8; 32]);

impl Digest {
    pub fn of(text: &str) -> Self {
        Self(Sha256::digest(text).into())
    }

    pub(crate) fn from_bytes(digest: [u8; 32]) -> Self {
        Self(digest)
    }

    /// Joins the parts with NUL. Input never holds a NUL, so a single value from a caller cannot
    /// have the same digest as several parts.
    pub fn of_parts(parts: &[&str]) -> Self {
        Self::of(&parts.join("\0"))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The id of the token with this digest. It is as random as any v4 UUID, and tells nothing of
    /// the token.
    pub fn token_id(&self) -> Uuid {
        uuid::Builder::from_random_bytes(std::array::from_fn(|index| self.0[index])).into_uuid()
    }

    pub fn base64url(&self) -> String {
        base64url(self.0)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[digest]")
    }
}

pub fn base64url(bytes: impl AsRef<[u8]>) -> String {
    base64::Engine::encode(&base64::engine::general_purpose::URL_SAFE_NO_PAD, bytes)
}
