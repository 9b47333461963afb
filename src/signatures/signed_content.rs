//! A signed document as it arrives: bytes that are limited in size, but not yet parsed.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use crate::base::error::{Reason, Result};
use crate::base::text::text_file;

/// A real signature is about 10 KB.
const MAX_KIB: usize = 128;
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Whoever holds it can sign in with it, so it implements neither `Debug` nor `Display`.
#[derive(Clone)]
pub struct SignedContent(Vec<u8>);

impl SignedContent {
    /// Accepts the standard and the URL-safe alphabet, with or without padding and line breaks.
    pub fn from_base64(text: &str) -> Result<Self> {
        let joined: String = text.split_whitespace().collect();
        let bytes = BASE64.decode(joined.replace('-', "+").replace('_', "/"));
        Self::new(bytes.map_err(|_| Reason::SignatureMalformed.hint("It is not base64"))?)
    }

    /// Accepts DER, PEM, or base64 in whichever text encoding an editor saved it.
    pub fn from_file(bytes: Vec<u8>) -> Result<Self> {
        // DER starts with the tag of a SEQUENCE. In base64, the same document starts with `M`.
        if bytes.starts_with(&[0x30]) {
            return Self::new(bytes);
        }
        let text = text_file::decode(&bytes);
        match pem::parse(&text) {
            Ok(block) => Self::new(block.into_contents()),
            Err(_) => Self::from_base64(&text),
        }
    }

    fn new(bytes: Vec<u8>) -> Result<Self> {
        if bytes.len() > MAX_KIB * 1024 {
            return Err(Reason::SignatureOverLimit
                .hint(format!("It must be at most {MAX_KIB} KiB, once decoded")));
        }
        Ok(Self(bytes))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn to_base64(&self) -> String {
        BASE64.encode(&self.0)
    }
}
