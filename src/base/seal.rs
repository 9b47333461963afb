//! Encryption at rest, for the secrets that must be read back: signing keys and TOTP seeds.

use std::str::FromStr;
use std::sync::Arc;

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use uuid::Uuid;

use crate::base::error::{Error, Reason, Result};
use crate::base::secret::Secret;

#[derive(Clone)]
pub struct MasterKey(Arc<LessSafeKey>);

impl MasterKey {
    /// A new key, written as `MITHRIL_MASTER_KEY` takes it.
    pub fn generate() -> Secret {
        Secret::new(STANDARD.encode(rand::random::<[u8; 32]>()))
    }

    /// The key is optional until something has to be sealed or opened.
    pub(crate) fn required(key: Option<&Self>) -> Result<&Self> {
        Ok(key.ok_or(Reason::MasterKeyMissing)?)
    }

    /// The result opens only for the same `owner`, so it cannot be copied to another row.
    pub fn seal(&self, owner: Uuid, plain: &[u8]) -> Result<Vec<u8>> {
        let nonce: [u8; NONCE_LEN] = rand::random();
        let mut sealed = plain.to_vec();
        self.0
            .seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::from(owner), &mut sealed)
            .map_err(Error::internal)?;
        Ok([&nonce, sealed.as_slice()].concat())
    }

    pub fn open(&self, owner: Uuid, sealed: &[u8]) -> Result<Vec<u8>> {
        let wrong_key =
            || Error::internal("MITHRIL_MASTER_KEY is not the key that sealed this database's secrets");
        let (nonce, rest) = sealed.split_first_chunk().ok_or_else(wrong_key)?;
        let mut buffer = rest.to_vec();
        let plain = self.0.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(owner), &mut buffer);
        Ok(plain.map_err(|_| wrong_key())?.to_vec())
    }
}

impl FromStr for MasterKey {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let key = STANDARD.decode(text).ok().and_then(|bytes| UnboundKey::new(&AES_256_GCM, &bytes).ok());
        key.map(|key| Self(Arc::new(LessSafeKey::new(key))))
            .ok_or("must be 32 bytes in base64, as from `openssl rand -base64 32`")
    }
}
