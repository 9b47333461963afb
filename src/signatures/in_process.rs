//! Mithril's own verifier. It makes no network requests, whatever URLs a signature names.

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::signatures::formats::{SignedData, TimeStampToken};
use crate::signatures::signed_content::SignedContent;
use crate::signatures::trust::{TrustFolder, Validation};
use crate::signatures::verified::{TimeStamp, Verified, content_as_json};

pub fn verify(signed: &SignedContent, trust: &TrustFolder, at: DateTime) -> Result<Verified> {
    SignedData::read(signed.bytes(), |document| {
        let signer = document.only_signer()?;
        let certificate = signer.find_certificate(&document.certificates)?;
        document.verify(signer, certificate)?;
        Validation::new(trust, document, at).ensure_trusted_signer(certificate)?;
        Ok(Verified {
            content: content_as_json(document.content),
            signer: certificate.signer(),
            time_stamp: trusted_time_stamp(document, trust, at).map_err(as_time_stamp_error),
        })
    })
}

fn trusted_time_stamp(
    document: &SignedData,
    trust: &TrustFolder,
    at: DateTime,
) -> Result<TimeStamp> {
    let token = TimeStampToken::from_document(document)?;
    Validation::new(trust, document, at).ensure_trusted_time_stamp(&token.message)?;
    Ok(token.stamp)
}

/// Reads the time-stamp among the signed attributes, without checking who issued it. Use it only
/// for a signature that the external verifier has accepted.
pub fn read_time_stamp(signed: &SignedContent) -> Result<TimeStamp> {
    SignedData::read(signed.bytes(), |document| {
        Ok(TimeStampToken::from_document(document)?.stamp)
    })
    .map_err(as_time_stamp_error)
}

/// Turns an error met while checking the time-stamp into one that blames the time-stamp.
fn as_time_stamp_error(error: Error) -> Error {
    match error.reason {
        Reason::TimeStampMissing | Reason::TimeStampInvalid => error,
        reason => {
            Reason::TimeStampInvalid.hint(format!("The time-stamp is refused as {}", reason.code()))
        }
    }
}
