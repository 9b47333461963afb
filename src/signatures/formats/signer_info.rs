//! One signer of a document (RFC 5652, section 5.3), and the cryptographic check of their
//! signature.

use der::asn1::{AnyRef, IntRef, ObjectIdentifier, OctetStringRef};
use der::{Choice, Encode, Sequence, Tag};
use x509_cert::name::Name;
use x509_cert::spki::AlgorithmIdentifierRef;

use super::asn1::{self, malformed};
use super::certificate::Certificate;
use crate::base::error::{Reason, Result};
use crate::signatures::math::{Hash, Signature};
use crate::signatures::oid;

#[derive(Sequence)]
pub struct SignerInfo<'a> {
    version: u8,
    id: SignerId<'a>,
    content_hash: AlgorithmIdentifierRef<'a>,
    #[asn1(
        context_specific = "0",
        tag_mode = "IMPLICIT",
        constructed = "true",
        optional = "true"
    )]
    signed: Option<Vec<Attribute<'a>>>,
    algorithm: AlgorithmIdentifierRef<'a>,
    signature: &'a OctetStringRef,
    #[asn1(
        context_specific = "1",
        tag_mode = "IMPLICIT",
        constructed = "true",
        optional = "true"
    )]
    unsigned: Option<Vec<Attribute<'a>>>,
}

#[derive(Choice)]
enum SignerId<'a> {
    Issued(IssuerAndSerial<'a>),
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT")]
    KeyId(&'a OctetStringRef),
}

#[derive(Sequence)]
struct IssuerAndSerial<'a> {
    issuer: Name,
    serial: IntRef<'a>,
}

#[derive(Sequence)]
struct Attribute<'a> {
    kind: ObjectIdentifier,
    values: AnyRef<'a>,
}

/// The signed attribute in which the signer identifies their certificate (RFC 5035).
#[derive(Sequence)]
struct SigningCertificate<'a> {
    /// The signer's own certificate comes first.
    certificates: Vec<CertificateHash<'a>>,
    policies: Option<AnyRef<'a>>,
}

#[derive(Sequence)]
struct CertificateHash<'a> {
    hash: Option<AlgorithmIdentifierRef<'a>>,
    digest: &'a OctetStringRef,
    issuer_and_serial: Option<AnyRef<'a>>,
}

impl<'a> SignerInfo<'a> {
    pub fn find_certificate<'c>(
        &self,
        certificates: impl IntoIterator<Item = &'c Certificate>,
    ) -> Result<&'c Certificate> {
        let is_named = |certificate: &&Certificate| match &self.id {
            SignerId::Issued(id) => {
                id.serial.as_bytes() == certificate.serial() && id.issuer == *certificate.issuer()
            }
            SignerId::KeyId(id) => certificate.has_key_id(id.as_bytes()),
        };
        let found = certificates.into_iter().find(is_named);
        Ok(found.ok_or(Reason::CertificateMissing)?)
    }

    /// Checks that this certificate's key signed this content. It does not check whether the
    /// certificate is trusted.
    pub(super) fn verify(
        &self,
        kind: ObjectIdentifier,
        content: &[u8],
        certificate: &Certificate,
    ) -> Result<()> {
        let missing_attribute = || malformed("It lacks the signed attributes of CAdES");
        let signed_kind: ObjectIdentifier = self
            .single_signed_value(oid::CONTENT_TYPE)?
            .ok_or_else(missing_attribute)?
            .decode_as()?;
        let signed_digest: &OctetStringRef = self
            .single_signed_value(oid::MESSAGE_DIGEST)?
            .ok_or_else(missing_attribute)?
            .decode_as()?;
        let hash = Hash::from_oid(self.content_hash.oid)?;
        if signed_kind != kind || signed_digest.as_bytes() != hash.of(content) {
            return Err(Reason::ContentChanged.into());
        }

        let signature = Signature::from_cms(
            self.algorithm.oid,
            hash,
            &self.signed_bytes()?,
            self.signature.as_bytes(),
        )?;
        if !signature.is_signed_by(certificate.key())? {
            return Err(Reason::SignatureWrong.into());
        }
        self.ensure_signing_certificate(certificate)
    }

    /// Checks that this is the certificate that the signer named, because one key can have two
    /// certificates with different subjects.
    fn ensure_signing_certificate(&self, certificate: &Certificate) -> Result<()> {
        for (kind, default_hash) in [
            (oid::SIGNING_CERTIFICATE, oid::SHA_1),
            (oid::SIGNING_CERTIFICATE_V2, oid::SHA_256),
        ] {
            let Some(attribute) = self.single_signed_value(kind)? else {
                continue;
            };
            let listed: SigningCertificate = attribute.decode_as()?;
            let own = listed
                .certificates
                .first()
                .ok_or(Reason::CertificateSubstituted)?;
            let hash = Hash::from_reference_oid(own.hash.map_or(default_hash, |hash| hash.oid))?;
            if own.digest.as_bytes() != hash.of(&certificate.der) {
                return Err(Reason::CertificateSubstituted.into());
            }
        }
        Ok(())
    }

    /// The signed attributes as they arrived, sorted or not, under the tag of a SET.
    pub fn signed_bytes(&self) -> Result<Vec<u8>> {
        let attributes = self
            .signed
            .iter()
            .flatten()
            .map(Encode::to_der)
            .collect::<der::Result<Vec<_>>>()?;
        Ok(AnyRef::new(Tag::Set, &attributes.concat())?.to_der()?)
    }

    pub(super) fn signed_values(&self, kind: ObjectIdentifier) -> Result<Vec<AnyRef<'a>>> {
        values(self.signed.as_deref(), kind)
    }

    pub(super) fn unsigned_values(&self, kind: ObjectIdentifier) -> Result<Vec<AnyRef<'a>>> {
        values(self.unsigned.as_deref(), kind)
    }

    /// Returns the value of a signed attribute. Two values are an error, because two verifiers
    /// could each pick a different one.
    fn single_signed_value(&self, kind: ObjectIdentifier) -> Result<Option<AnyRef<'a>>> {
        match self.signed_values(kind)?[..] {
            [] => Ok(None),
            [value] => Ok(Some(value)),
            _ => Err(malformed(&format!(
                "The signed attribute {kind} is given twice"
            ))),
        }
    }
}

fn values<'a>(
    attributes: Option<&[Attribute<'a>]>,
    kind: ObjectIdentifier,
) -> Result<Vec<AnyRef<'a>>> {
    let mut values = Vec::new();
    for attribute in attributes.unwrap_or_default() {
        if attribute.kind == kind {
            values.extend(asn1::members(attribute.values)?);
        }
    }
    Ok(values)
}
