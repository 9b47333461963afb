//! Mithril's own verifier. It opens no address, whatever a signature names.

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::signatures::formats::{SignedData, TimeStampToken};
use crate::signatures::signed_content::SignedContent;
use crate::signatures::trust::{TrustFolder, Validation};
use crate::signatures::verified::{TimeStamp, Verified, content_as_json};

pub fn verify(signed: &SignedContent, trust: &TrustFolder, at: DateTime) -> Result<Verified> {
    SignedData::read(signed.bytes(), |document| {
        let signer = document.only_signer()?;
        let certificate = signer.certificate_among(&document.certificates)?;
        document.verify(signer, certificate)?;
        Validation::new(trust, document, at).ensure_trusted_signer(certificate)?;
        Ok(Verified {
            content: content_as_json(document.content),
            signer: certificate.signer(),
            time_stamp: trusted_time_stamp(document, trust, at).map_err(of_time_stamp),
        })
    })
}

fn trusted_time_stamp(
    document: &SignedData,
    trust: &TrustFolder,
    at: DateTime,
) -> Result<TimeStamp> {
    let token = TimeStampToken::of(document)?;
    Validation::new(trust, document, at).ensure_trusted_time_stamp(&token.message)?;
    Ok(token.stamp)
}

/// For a signature that another verifier has believed, the time-stamp among its signed attributes.
pub fn read_time_stamp(signed: &SignedContent) -> Result<TimeStamp> {
    SignedData::read(signed.bytes(), |document| {
        Ok(TimeStampToken::of(document)?.stamp)
    })
    .map_err(of_time_stamp)
}

/// The same fault, when it is the time-stamp that has it.
fn of_time_stamp(error: Error) -> Error {
    match error.reason {
        Reason::TimeStampMissing | Reason::TimeStampInvalid => error,
        reason => {
            Reason::TimeStampInvalid.hint(format!("The time-stamp is refused as {}", reason.code()))
        }
    }
}
