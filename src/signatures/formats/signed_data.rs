//! A signed document (RFC 5652), with the certificates and statuses that CAdES-X Long adds to it
//! (RFC 5126).

use der::asn1::{AnyRef, ObjectIdentifier, OctetStringRef};
use der::{Decode, Encode, Sequence, Tag, Tagged};

use super::asn1::{self, malformed};
use super::certificate::Certificate;
use super::certificate_status::StatusStatement;
use super::crl::Crl;
use super::ocsp::OcspReply;
use super::signer_info::SignerInfo;
use crate::base::error::{Reason, Result};
use crate::signatures::oid;
use crate::signatures::verified::ensure_one_signer;

/// The limit on each of certificates, OCSP replies and signers. A real signature has a handful at
/// most.
const MAX_ITEMS: usize = 32;

#[derive(Sequence)]
struct ContentInfo<'a> {
    kind: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    body: Body<'a>,
}

#[derive(Sequence)]
struct Body<'a> {
    version: u8,
    hashes: AnyRef<'a>,
    content: Content<'a>,
    #[asn1(
        context_specific = "0",
        tag_mode = "IMPLICIT",
        constructed = "true",
        optional = "true"
    )]
    certificates: Option<Vec<AnyRef<'a>>>,
    /// CRLs, and OCSP replies under a tag of their own (RFC 5940).
    #[asn1(
        context_specific = "1",
        tag_mode = "IMPLICIT",
        constructed = "true",
        optional = "true"
    )]
    statuses: Option<Vec<AnyRef<'a>>>,
    signers: AnyRef<'a>,
}

#[derive(Sequence)]
struct Content<'a> {
    kind: ObjectIdentifier,
    #[asn1(context_specific = "0", optional = "true")]
    bytes: Option<&'a OctetStringRef>,
}

#[derive(Sequence)]
struct OtherStatus<'a> {
    format: ObjectIdentifier,
    status: AnyRef<'a>,
}

#[derive(Sequence)]
struct RevocationValues<'a> {
    #[asn1(context_specific = "0", optional = "true")]
    crls: Option<Vec<AnyRef<'a>>>,
    #[asn1(context_specific = "1", optional = "true")]
    replies: Option<Vec<AnyRef<'a>>>,
    #[asn1(context_specific = "2", optional = "true")]
    others: Option<AnyRef<'a>>,
}

pub struct SignedData<'a> {
    pub content: &'a [u8],
    pub signers: Vec<SignerInfo<'a>>,
    /// Gathered from the body, from the signers' unsigned attributes and from the OCSP replies.
    pub certificates: Vec<Certificate>,
    pub replies: Vec<OcspReply<'a>>,
    crls: Vec<Crl>,
    kind: ObjectIdentifier,
}

impl<'a> SignedData<'a> {
    /// Parses a document in DER or BER, and passes it to `then`. It cannot be returned, because it
    /// borrows from a temporary buffer.
    pub fn read<T>(bytes: &[u8], then: impl FnOnce(&SignedData) -> Result<T>) -> Result<T> {
        let der = asn1::ber_to_der(bytes)?;
        let document = SignedData::parse(AnyRef::from_der(&der)?, oid::DATA)?;
        then(&document)
    }

    pub(super) fn parse(message: AnyRef<'a>, kind: ObjectIdentifier) -> Result<Self> {
        let body = body_of(message)?;
        let signers = within_limit(asn1::members(body.signers)?, "signers")?;
        let signers = signers
            .into_iter()
            .map(AnyRef::decode_as)
            .collect::<der::Result<Vec<SignerInfo>>>()?;

        if body.content.kind != kind {
            return Err(malformed("It signs another kind of content"));
        }
        let content = match body.content.bytes {
            Some(content) => content.as_bytes(),
            None if signers.is_empty() => &[],
            None => {
                return Err(malformed(
                    "The signature is detached; it must hold what was signed",
                ));
            }
        };

        // The signature covers neither statuses nor certificates, so one that cannot be parsed is
        // treated as if it had been left out.
        let Statuses { crls, replies } = statuses_in(&body, &signers)?;
        let crls = crls
            .into_iter()
            .filter_map(|crl| Crl::parse(&crl.to_der().ok()?).ok())
            .collect();
        let replies = within_limit(replies, "OCSP replies")?;
        let replies: Vec<_> = replies
            .into_iter()
            .filter_map(|reply| OcspReply::parse(reply).ok())
            .collect();

        let mut certificates = body.certificates.unwrap_or_default();
        for signer in &signers {
            for list in signer.unsigned_values(oid::CERTIFICATE_VALUES)? {
                certificates.extend(list.decode_as::<Vec<AnyRef>>()?);
            }
        }
        certificates.extend(replies.iter().flat_map(|reply| &reply.certificates));
        let certificates = within_limit(certificates, "certificates")?.into_iter();
        let certificates = certificates
            .filter_map(|item| Certificate::parse(&item.to_der().ok()?).ok())
            .collect();
        Ok(Self {
            content,
            signers,
            certificates,
            replies,
            crls,
            kind,
        })
    }

    pub fn only_signer(&self) -> Result<&SignerInfo<'a>> {
        ensure_one_signer(self.signers.len())?;
        Ok(&self.signers[0])
    }

    /// Everything that the embedded OCSP replies and CRLs may be saying of a certificate, without
    /// checking who signed them.
    pub fn unverified_statements_on(
        &self,
        certificate: &Certificate,
    ) -> Result<Vec<StatusStatement>> {
        let mut statements: Vec<_> = self
            .crls
            .iter()
            .filter_map(|crl| crl.statement_on(certificate))
            .collect();
        for reply in &self.replies {
            statements.extend(reply.possible_statements_on(certificate)?);
        }
        Ok(statements)
    }

    /// Checks the signature cryptographically. It does not check whether the certificate is
    /// trusted.
    pub fn verify(&self, signer: &SignerInfo, certificate: &Certificate) -> Result<()> {
        signer.verify(self.kind, self.content, certificate)
    }
}

/// The certificates and CRLs of a `.p7b` file, each in DER.
pub fn bundle_members(bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
    let der = asn1::ber_to_der(bytes)?;
    let body = body_of(AnyRef::from_der(&der)?)?;
    body.certificates
        .iter()
        .chain(&body.statuses)
        .flatten()
        .map(|item| Ok(item.to_der()?))
        .collect()
}

fn body_of(message: AnyRef<'_>) -> Result<Body<'_>> {
    let ContentInfo { kind, body } = message.decode_as()?;
    if kind == oid::SIGNED_DATA {
        Ok(body)
    } else {
        Err(malformed("It is not signed data"))
    }
}

#[derive(Default)]
struct Statuses<'a> {
    crls: Vec<AnyRef<'a>>,
    replies: Vec<AnyRef<'a>>,
}

fn statuses_in<'a>(body: &Body<'a>, signers: &[SignerInfo<'a>]) -> Result<Statuses<'a>> {
    let mut found = Statuses::default();
    for status in body.statuses.iter().flatten() {
        if status.tag().is_context_specific() {
            let other: OtherStatus = AnyRef::new(Tag::Sequence, status.value())?.decode_as()?;
            found.replies.push(other.status);
        } else {
            found.crls.push(*status);
        }
    }
    for signer in signers {
        for values in signer.unsigned_values(oid::REVOCATION_VALUES)? {
            let RevocationValues { crls, replies, .. } = values.decode_as()?;
            found.crls.extend(crls.unwrap_or_default());
            found.replies.extend(replies.unwrap_or_default());
        }
    }
    Ok(found)
}

fn within_limit<T>(items: Vec<T>, name: &str) -> Result<Vec<T>> {
    if items.len() > MAX_ITEMS {
        return Err(
            Reason::SignatureOverLimit.hint(format!("It must hold at most {MAX_ITEMS} {name}"))
        );
    }
    Ok(items)
}
