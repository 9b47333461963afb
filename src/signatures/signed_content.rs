//! A signature as it arrives: a bounded number of bytes, not yet read.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use crate::base::error::{Reason, Result};
use crate::base::text::text_file;

/// A real one is about 10 KB.
const MAX_KIB: usize = 128;
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// It signs its holder in, so it cannot be printed.
#[derive(Clone)]
pub struct SignedContent(Vec<u8>);

impl SignedContent {
    /// In either alphabet, with or without padding and line breaks.
    pub fn from_base64(text: &str) -> Result<Self> {
        let joined: String = text.split_whitespace().collect();
        let bytes = BASE64.decode(joined.replace('-', "+").replace('_', "/"));
        Self::new(bytes.map_err(|_| Reason::SignatureMalformed.hint("It is not base64"))?)
    }

    /// DER, PEM, or base64 however an editor saved it.
    pub fn from_file(bytes: Vec<u8>) -> Result<Self> {
        // The tag of a SEQUENCE, which is `M` in base64.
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

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn to_base64(&self) -> String {
        BASE64.encode(&self.0)
    }
}
