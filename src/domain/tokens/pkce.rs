//! Proof Key for Code Exchange (RFC 7636), S256 only.

use crate::base::error::{Error, Reason, Result};
use crate::base::net::url_path::is_unreserved;
use crate::base::secrets::Secret;

pub const METHOD: &str = "S256";

/// Validates the challenge of an authorization request, and returns it to be stored with the code.
pub fn challenge<'a>(challenge: Option<&'a str>, method: Option<&str>) -> Result<Option<&'a str>> {
    let is_digest = |text: &str| {
        text.len() == 43
            && text
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    match (challenge, method) {
        (None, None) => Ok(None),
        (None, Some(_)) => Err(Error::blank(["code_challenge"])),
        (Some(text), Some(METHOD)) if is_digest(text) => Ok(challenge),
        (Some(_), Some(METHOD)) => Err(Error::invalid(
            "code_challenge",
            "format",
            "must be a SHA-256 digest in unpadded base64url",
        )),
        // No method means `plain`, which protects nothing once the request has been seen.
        (Some(_), _) => Err(Error::invalid(
            "code_challenge_method",
            "inclusion",
            "must be S256",
        )),
    }
}

pub fn verify(challenge: Option<&str>, verifier: Option<&Secret>) -> Result<()> {
    let is_well_formed =
        |text: &str| (43..=128).contains(&text.len()) && text.bytes().all(is_unreserved);
    let problem = match (challenge, verifier) {
        (None, None) => return Ok(()),
        // RFC 9700, section 4.8: someone may have stripped the challenge from the request.
        (None, Some(_)) => "This code was issued without a code_challenge",
        (Some(_), None) => "This code needs its code_verifier",
        (Some(_), Some(verifier)) if !is_well_formed(verifier.expose()) => {
            "A code_verifier is 43 to 128 letters, digits and -._~"
        }
        (Some(challenge), Some(verifier)) if verifier.digest().base64url() == challenge => {
            return Ok(());
        }
        (Some(_), Some(_)) => return Err(Reason::PkceFailed.into()),
    };
    Err(Reason::PkceFailed.hint(problem))
}
