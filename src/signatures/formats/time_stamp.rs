//! A content time-stamp (RFC 3161; RFC 5126, section 5.11.4).
//!
//! A content time-stamp is one of the signed attributes, so the signature cannot be older than it.
//! A time-stamp of the signature itself proves no such thing: anyone can have an old signature
//! stamped again.

use der::asn1::{AnyRef, OctetStringRef};
use der::{Decode, Sequence};
use x509_cert::spki::AlgorithmIdentifierRef;

use super::asn1::{self, malformed};
use super::signed_data::SignedData;
use crate::base::error::{Reason, Result};
use crate::base::secrets::Digest;
use crate::signatures::math::Hash;
use crate::signatures::oid;
use crate::signatures::verified::TimeStamp;

#[derive(Sequence)]
struct Imprint<'a> {
    hash: AlgorithmIdentifierRef<'a>,
    digest: &'a OctetStringRef,
}

pub struct TimeStampToken<'a> {
    /// The time-stamp authority's own signed message. The caller must check who signed it.
    pub message: SignedData<'a>,
    pub stamp: TimeStamp,
}

impl<'a> TimeStampToken<'a> {
    pub fn from_document(document: &SignedData<'a>) -> Result<Self> {
        let signer = document.only_signer()?;
        let tokens = signer.signed_values(oid::CONTENT_TIME_STAMP)?;
        let token = *tokens.first().ok_or(Reason::TimeStampMissing)?;
        let message = SignedData::parse(token, oid::TIME_STAMP_INFO)?;

        let fields = Vec::<AnyRef>::from_der(message.content)?;
        let [_version, _policy, imprint, _serial, time, ..] = fields[..] else {
            return Err(malformed("The time-stamp is cut short"));
        };
        let Imprint { hash, digest } = imprint.decode_as()?;
        if digest.as_bytes() != Hash::from_oid(hash.oid)?.of(document.content) {
            return Err(Reason::TimeStampInvalid.hint("The time-stamp is of other content"));
        }

        let fingerprint = Digest::of(&hex::encode(signer.signed_bytes()?));
        Ok(Self {
            message,
            stamp: TimeStamp {
                at: asn1::generalized_time(time)?,
                fingerprint,
            },
        })
    }
}
