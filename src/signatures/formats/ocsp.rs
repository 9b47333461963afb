//! An OCSP reply (RFC 6960) that is embedded in a signature.

use chrono::TimeDelta;
use der::asn1::{AnyRef, BitStringRef, IntRef, Null, ObjectIdentifier, OctetStringRef};
use der::{Choice, Decode, Encode, Sequence};
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::CrlReason;
use x509_cert::name::Name;
use x509_cert::spki::AlgorithmIdentifierRef;

use super::asn1;
use super::certificate::Certificate;
use super::certificate_status::{CertificateStatus, StatusStatement};
use crate::base::error::Result;
use crate::signatures::math::{Hash, Signature};

const MAX_AGE: TimeDelta = TimeDelta::minutes(15);

#[derive(Sequence)]
struct Response<'a> {
    status: AnyRef<'a>,
    #[asn1(context_specific = "0")]
    typed: TypedResponse<'a>,
}

#[derive(Sequence)]
struct TypedResponse<'a> {
    kind: ObjectIdentifier,
    basic: &'a OctetStringRef,
}

#[derive(Sequence)]
struct BasicResponse<'a> {
    body: AnyRef<'a>,
    algorithm: AlgorithmIdentifierRef<'a>,
    signature: BitStringRef<'a>,
    #[asn1(context_specific = "0", optional = "true")]
    certificates: Option<Vec<AnyRef<'a>>>,
}

#[derive(Sequence)]
struct Body<'a> {
    #[asn1(context_specific = "0", optional = "true")]
    version: Option<u8>,
    responder: Responder<'a>,
    produced_at: AnyRef<'a>,
    answers: Vec<Answer<'a>>,
    #[asn1(context_specific = "1", optional = "true")]
    extensions: Option<Extensions>,
}

#[derive(Choice)]
enum Responder<'a> {
    #[asn1(context_specific = "1", constructed = "true")]
    Name(Name),
    #[asn1(context_specific = "2", constructed = "true")]
    KeyHash(&'a OctetStringRef),
}

#[derive(Sequence)]
struct Answer<'a> {
    subject: CertificateId<'a>,
    status: Status<'a>,
    this_update: AnyRef<'a>,
    #[asn1(context_specific = "0", optional = "true")]
    next_update: Option<AnyRef<'a>>,
    #[asn1(context_specific = "1", optional = "true")]
    extensions: Option<Extensions>,
}

#[derive(Sequence)]
struct CertificateId<'a> {
    hash: AlgorithmIdentifierRef<'a>,
    issuer_name: &'a OctetStringRef,
    issuer_key: &'a OctetStringRef,
    serial: IntRef<'a>,
}

#[derive(Choice)]
#[asn1(tag_mode = "IMPLICIT")]
enum Status<'a> {
    #[asn1(context_specific = "0")]
    Good(Null),
    #[asn1(context_specific = "1", constructed = "true")]
    Revoked(Revocation<'a>),
    #[asn1(context_specific = "2")]
    Unknown(Null),
}

#[derive(Sequence)]
struct Revocation<'a> {
    since: AnyRef<'a>,
    #[asn1(context_specific = "0", optional = "true")]
    reason: Option<CrlReason>,
}

pub struct OcspReply<'a> {
    pub signature: Result<Signature>,
    pub(super) certificates: Vec<AnyRef<'a>>,
    body: Body<'a>,
}

impl<'a> OcspReply<'a> {
    /// Accepts a whole `OCSPResponse`, or only the `BasicOCSPResponse` inside it.
    pub(super) fn parse(reply: AnyRef<'a>) -> Result<Self> {
        let basic = match reply.decode_as::<Response>() {
            Ok(whole) => AnyRef::from_der(whole.typed.basic.as_bytes())?,
            Err(_) => reply,
        };
        let BasicResponse {
            body,
            algorithm,
            signature,
            certificates,
        } = basic.decode_as()?;
        Ok(Self {
            signature: Signature::from_x509(algorithm.oid, &body.to_der()?, signature.raw_bytes()),
            certificates: certificates.unwrap_or_default(),
            body: body.decode_as()?,
        })
    }

    /// Whether the reply names this certificate as its responder. It does not check the signature.
    pub fn names_responder(&self, responder: &Certificate) -> bool {
        match &self.body.responder {
            Responder::Name(name) => name == responder.subject(),
            Responder::KeyHash(key_hash) => [Hash::Sha1, Hash::Gost34311]
                .into_iter()
                .any(|hash| identifies_key(responder, hash, key_hash.as_bytes())),
        }
    }

    /// Returns what the reply says of the certificate. The caller must check who signed the reply.
    pub fn statements_on(
        &self,
        certificate: &Certificate,
        issuer: &Certificate,
    ) -> Result<Vec<StatusStatement>> {
        self.statements(|id| id.matches(certificate, issuer))
    }

    /// Like [`Self::statements_on`], but matches loosely, so that a responder's quirk cannot hide a
    /// revocation. Never use the result as proof that a certificate is good.
    pub(super) fn possible_statements_on(
        &self,
        certificate: &Certificate,
    ) -> Result<Vec<StatusStatement>> {
        self.statements(|id| id.loosely_matches(certificate))
    }

    fn statements(
        &self,
        is_wanted: impl Fn(&CertificateId) -> bool,
    ) -> Result<Vec<StatusStatement>> {
        let answers = self
            .body
            .answers
            .iter()
            .filter(|answer| is_wanted(&answer.subject));
        answers
            .filter_map(|answer| answer.statement().transpose())
            .collect()
    }
}

impl Answer<'_> {
    fn statement(&self) -> Result<Option<StatusStatement>> {
        let status = match &self.status {
            Status::Good(Null) => CertificateStatus::Good,
            Status::Revoked(entry) => CertificateStatus::from_revocation_entry(
                asn1::generalized_time(entry.since)?,
                entry.reason,
            ),
            Status::Unknown(Null) => return Ok(None),
        };
        let issued_at = asn1::generalized_time(self.this_update)?;
        let mut current_until = issued_at + MAX_AGE;
        if let Some(next_update) = self.next_update {
            current_until = current_until.min(asn1::generalized_time(next_update)?);
        }
        Ok(Some(StatusStatement {
            issued_at,
            current_until,
            status,
        }))
    }
}

impl CertificateId<'_> {
    fn matches(&self, certificate: &Certificate, issuer: &Certificate) -> bool {
        let Ok(hash) = Hash::from_reference_oid(self.hash.oid) else {
            return false;
        };
        let key_hash = self.issuer_key.as_bytes();
        // Some providers' responders write zeros for the key's hash.
        let is_key_left_out = key_hash.iter().all(|byte| *byte == 0);
        self.loosely_matches(certificate)
            && (is_key_left_out || identifies_key(issuer, hash, key_hash))
    }

    /// Compares the serial number, and also the hash of the issuer's name if its algorithm is
    /// supported.
    fn loosely_matches(&self, certificate: &Certificate) -> bool {
        if self.serial.as_bytes() != certificate.serial() {
            return false;
        }
        let Ok(hash) = Hash::from_reference_oid(self.hash.oid) else {
            return true;
        };
        let issuer_name = certificate.issuer().to_der();
        issuer_name.is_ok_and(|name| hash.of(&name) == self.issuer_name.as_bytes())
    }
}

/// Ukrainian software sends the certificate's key identifier where the RFC asks for a hash of the
/// key, so both are accepted.
fn identifies_key(certificate: &Certificate, hash: Hash, key_hash: &[u8]) -> bool {
    certificate.has_key_id(key_hash)
        || hash.of(certificate.key().subject_public_key.raw_bytes()) == key_hash
}
