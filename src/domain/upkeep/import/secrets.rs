//! How the source stored secrets and tokens. The operator must say which scheme it used, because a
//! digest mistaken for a clear secret would itself become a valid secret.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::base::input::choice;
use crate::base::secrets::Digest;

choice! {
    pub enum SecretScheme {
        Clear = "clear",
        Hex = "sha256-hex",
        Base64 = "sha256-base64",
        Reissue = "reissue",
    }
}

impl SecretScheme {
    /// Returns the digest of the secret that `stored` stands for, or `None` if `stored` does not
    /// fit this scheme.
    pub(super) fn digest(self, stored: &str) -> Option<Digest> {
        // Secrets in requests are trimmed too.
        let stored = stored.trim();
        let bytes = match self {
            Self::Clear if stored.is_empty() => return None,
            Self::Clear => return Some(Digest::of(stored)),
            Self::Hex => hex::decode(stored).ok()?,
            Self::Base64 => {
                let unpadded = stored.trim_end_matches('=');
                let url_safe = unpadded.replace('+', "-").replace('/', "_");
                URL_SAFE_NO_PAD.decode(url_safe).ok()?
            }
            Self::Reissue => return None,
        };
        bytes.try_into().ok().map(Digest::from_bytes)
    }
}

pub fn looks_hashed(stored: &str) -> bool {
    [SecretScheme::Hex, SecretScheme::Base64]
        .into_iter()
        .any(|scheme| scheme.digest(stored).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The SHA-256 digest of "abc", from FIPS 180-2.
    const HEX: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    const BASE64: &str = "ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=";

    #[test]
    fn each_spelling_of_a_digest_is_read() {
        let spellings = [
            (SecretScheme::Clear, "abc"),
            (SecretScheme::Hex, HEX),
            (SecretScheme::Hex, &HEX.to_uppercase()),
            (SecretScheme::Base64, BASE64),
            (
                SecretScheme::Base64,
                "ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0",
            ),
        ];
        for (scheme, stored) in spellings {
            assert_eq!(scheme.digest(stored), Some(Digest::of("abc")), "{stored}");
        }
    }

    #[test]
    fn what_is_in_another_form_is_never_guessed() {
        let misfits = [
            (SecretScheme::Clear, " "),
            (SecretScheme::Hex, BASE64),
            (SecretScheme::Hex, "abcd"),
            (SecretScheme::Base64, HEX),
        ];
        for (scheme, stored) in misfits {
            assert_eq!(scheme.digest(stored), None, "{stored}");
        }
    }
}
