//! An OCSP reply (RFC 6960), as a signature carries it.

use chrono::TimeDelta;
use der::asn1::{AnyRef, BitStringRef, IntRef, Null, ObjectIdentifier, OctetStringRef};
use der::{Choice, Decode, Encode, Sequence};
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::CrlReason;
use x509_cert::name::Name;
use x509_cert::spki::AlgorithmIdentifierRef;

use super::asn1;
use super::certificate::Certificate;
use super::statement::{Standing, Statement};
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
    /// A responder's whole message, or the basic response inside it.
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
            signature: Signature::in_x509(algorithm.oid, &body.to_der()?, signature.raw_bytes()),
            certificates: certificates.unwrap_or_default(),
            body: body.decode_as()?,
        })
    }

    /// Whether the reply says that it is from this one.
    pub fn names(&self, responder: &Certificate) -> bool {
        match &self.body.responder {
            Responder::Name(name) => name == responder.subject(),
            Responder::KeyHash(given) => [Hash::Sha1, Hash::Gost34311]
                .into_iter()
                .any(|hash| is_key_of(responder, hash, given.as_bytes())),
        }
    }

    /// Who signed the reply is for the caller to check.
    pub fn statements_on(
        &self,
        certificate: &Certificate,
        issuer: &Certificate,
    ) -> Result<Vec<Statement>> {
        self.statements(|id| id.is(certificate, issuer))
    }

    /// Matched loosely, so that no oddity of a responder's hides a revocation. Not to vouch for a certificate with.
    pub(super) fn possible_statements_on(
        &self,
        certificate: &Certificate,
    ) -> Result<Vec<Statement>> {
        self.statements(|id| id.may_be(certificate))
    }

    fn statements(&self, is_wanted: impl Fn(&CertificateId) -> bool) -> Result<Vec<Statement>> {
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
    fn statement(&self) -> Result<Option<Statement>> {
        let standing = match &self.status {
            Status::Good(Null) => Standing::Good,
            Status::Revoked(entry) => {
                Standing::of_entry(asn1::generalized_time(entry.since)?, entry.reason)
            }
            Status::Unknown(Null) => return Ok(None),
        };
        let made_at = asn1::generalized_time(self.this_update)?;
        let mut current_until = made_at + MAX_AGE;
        if let Some(next_update) = self.next_update {
            current_until = current_until.min(asn1::generalized_time(next_update)?);
        }
        Ok(Some(Statement {
            made_at,
            current_until,
            standing,
        }))
    }
}

impl CertificateId<'_> {
    fn is(&self, certificate: &Certificate, issuer: &Certificate) -> bool {
        let Ok(hash) = Hash::named_in_reference(self.hash.oid) else {
            return false;
        };
        let key_hash = self.issuer_key.as_bytes();
        // Some providers' responders write zeros for the key's hash.
        let is_key_left_out = key_hash.iter().all(|byte| *byte == 0);
        self.may_be(certificate) && (is_key_left_out || is_key_of(issuer, hash, key_hash))
    }

    /// By the serial, and by the issuer's name too if its hash is of a kind that is known here.
    fn may_be(&self, certificate: &Certificate) -> bool {
        let names_its_issuer = |hash: Hash| {
            certificate
                .issuer()
                .to_der()
                .is_ok_and(|name| hash.of(&name) == self.issuer_name.as_bytes())
        };
        self.serial.as_bytes() == certificate.serial()
            && Hash::named_in_reference(self.hash.oid)
                .ok()
                .is_none_or(names_its_issuer)
    }
}

/// Ukrainian software gives the certificate's key identifier where the RFC has a hash of the key.
fn is_key_of(certificate: &Certificate, hash: Hash, given: &[u8]) -> bool {
    certificate.has_key_id(given)
        || hash.of(certificate.key().subject_public_key.raw_bytes()) == given
}
