//! The result of a successful verification, by either verifier.

use chrono::TimeDelta;
use serde_json::Value;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::secrets::Digest;

/// How far an authority's clock may be ahead of ours.
pub const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(2);

pub struct Verified {
    /// The signed content, parsed as JSON if it is JSON, and otherwise as a string.
    pub content: Value,
    pub signer: Signer,
    /// The time-stamp, or the reason why there is no usable one. Only some logins need it.
    pub time_stamp: Result<TimeStamp>,
}

pub struct Signer {
    pub(super) drfo: Option<String>,
    pub(super) is_seal: bool,
    /// Empty if the certificate has none.
    pub surname: String,
    /// The first name and the patronymic.
    pub given_names: String,
    /// The EDRPOU code of the authority that issued the certificate.
    pub issuer_edrpou: Option<String>,
}

/// Proof that a signature is no older than a certain time.
pub struct TimeStamp {
    pub at: DateTime,
    /// A digest of the signed attributes. It covers nothing else, because anyone can alter the
    /// other bytes, even those of the signature value.
    pub fingerprint: Digest,
}

impl Signer {
    pub fn full_name(&self) -> String {
        format!("{} {}", self.surname, self.given_names)
    }

    /// Returns the DRFO (tax number) of the person who signed.
    pub fn drfo(&self) -> Result<&str> {
        // A sole trader's electronic seal has the trader's DRFO too, but their staff may hold it.
        if self.is_seal {
            return Err(Reason::SignerIsSeal.into());
        }
        // A DRFO of zeros identifies nobody, and must not match an account that has zeros as a
        // placeholder.
        let drfo = self
            .drfo
            .as_deref()
            .filter(|drfo| drfo.contains(|c: char| c != '0' && c != ' '));
        Ok(drfo.ok_or(Reason::DrfoMissing)?)
    }
}

pub(super) fn ensure_one_signer(count: usize) -> Result<()> {
    if count == 1 {
        return Ok(());
    }
    let message = format!(
        "{} but contains {count} signatures",
        Reason::SignerCount.message()
    );
    Err(Error::from(Reason::SignerCount).with_message(message))
}

pub(super) fn content_as_json(bytes: &[u8]) -> Value {
    let text = String::from_utf8_lossy(bytes);
    serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_else(|_| text.into())
}
