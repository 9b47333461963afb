//! Encryption at rest, for the secrets that must be read back: signing keys and TOTP seeds.

use std::str::FromStr;
use std::sync::Arc;

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use uuid::Uuid;

use super::secret::{Digest, Secret};
use crate::base::error::{Error, Reason, Result};

pub(crate) const WRONG_KEY: &str =
    "MITHRIL_MASTER_KEY is not the key that sealed this database's secrets";

/// The owner of a sealed message. Changing it would make existing messages unreadable.
const NO_OWNER: Uuid = Uuid::from_bytes([0; 16]);

/// The first key encrypts ("seals") and decrypts ("opens"). During a key rotation there are further
/// keys, which only decrypt.
#[derive(Clone)]
pub struct MasterKey(Arc<Keys>);

struct Keys {
    first: LessSafeKey,
    others: Vec<LessSafeKey>,
}

impl MasterKey {
    /// Generates a key in the format of `MITHRIL_MASTER_KEY`.
    pub fn generate() -> Secret {
        Secret::new(STANDARD.encode(rand::random::<[u8; 32]>()))
    }

    /// Derives a key from `parts`, at least one of which must be a random secret.
    pub(crate) fn derive(parts: &[&str]) -> Result<Self> {
        let key = UnboundKey::new(&AES_256_GCM, Digest::of_parts(parts).bytes())
            .map_err(Error::internal)?;
        Ok(Self(Arc::new(Keys {
            first: LessSafeKey::new(key),
            others: Vec::new(),
        })))
    }

    /// The key is optional until something has to be sealed or opened.
    pub(crate) fn required(key: Option<&Self>) -> Result<&Self> {
        Ok(key.ok_or(Reason::MasterKeyMissing)?)
    }

    /// The result opens only for the same `owner`, so it cannot be copied to another row.
    pub fn seal(&self, owner: Uuid, plaintext: &[u8]) -> Result<Vec<u8>> {
        let nonce: [u8; NONCE_LEN] = rand::random();
        let mut sealed = plaintext.to_vec();
        self.0
            .first
            .seal_in_place_append_tag(
                Nonce::assume_unique_for_key(nonce),
                Aad::from(owner),
                &mut sealed,
            )
            .map_err(Error::internal)?;
        Ok([&nonce, sealed.as_slice()].concat())
    }

    pub fn open(&self, owner: Uuid, sealed: &[u8]) -> Result<Vec<u8>> {
        let mut keys = std::iter::once(&self.0.first).chain(&self.0.others);
        keys.find_map(|key| open_with(key, owner, sealed))
            .ok_or_else(|| Error::internal(WRONG_KEY))
    }

    /// Seals without an owner. Only for a key that was derived for a single message.
    pub(crate) fn seal_message(&self, plaintext: &[u8]) -> Result<Vec<u8>> {
        self.seal(NO_OWNER, plaintext)
    }

    pub(crate) fn open_message(&self, sealed: &[u8]) -> Result<Vec<u8>> {
        self.open(NO_OWNER, sealed)
    }

    /// Opens `sealed` with any key, and seals it again with the first key.
    pub(crate) fn reseal(&self, owner: Uuid, sealed: &[u8]) -> Result<Vec<u8>> {
        self.seal(owner, &self.open(owner, sealed)?)
    }

    pub(crate) fn opens_with_first_key(&self, owner: Uuid, sealed: &[u8]) -> bool {
        open_with(&self.0.first, owner, sealed).is_some()
    }
}

fn open_with(key: &LessSafeKey, owner: Uuid, sealed: &[u8]) -> Option<Vec<u8>> {
    let (nonce, ciphertext) = sealed.split_first_chunk()?;
    let mut buffer = ciphertext.to_vec();
    let plaintext = key.open_in_place(
        Nonce::assume_unique_for_key(*nonce),
        Aad::from(owner),
        &mut buffer,
    );
    Some(plaintext.ok()?.to_vec())
}

impl FromStr for MasterKey {
    type Err = &'static str;

    /// Parses one key, or several separated by commas or line breaks.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const BAD_FORMAT: &str = "must be 32 bytes in base64, as from `openssl rand -base64 32`";
        let parse_key = |encoded: &str| -> Result<LessSafeKey, Self::Err> {
            let bytes = STANDARD.decode(encoded).map_err(|_| BAD_FORMAT)?;
            let key = UnboundKey::new(&AES_256_GCM, &bytes).map_err(|_| BAD_FORMAT)?;
            Ok(LessSafeKey::new(key))
        };
        let mut keys = text
            .split([',', '\n'])
            .map(str::trim)
            .filter(|item| !item.is_empty())
            .map(parse_key);
        let first = keys.next().ok_or(BAD_FORMAT)??;
        Ok(Self(Arc::new(Keys {
            first,
            others: keys.collect::<Result<_, _>>()?,
        })))
    }
}
