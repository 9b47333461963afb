//! A certificate revocation list (RFC 5280, section 5).

use std::collections::HashMap;

use der::asn1::{AnyRef, IntRef};
use der::{Decode, Sequence};
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::CrlReason;
use x509_cert::name::Name;
use x509_cert::spki::AlgorithmIdentifierRef;
use x509_cert::time::Time;

use super::asn1::{self, Signed};
use super::certificate::Certificate;
use super::certificate_status::{CertificateStatus, StatusStatement};
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::signatures::math::Signature;
use crate::signatures::oid;

/// Declared here because the type in `x509-cert` rejects a list with no version, and decodes every
/// entry of a large list at once.
#[derive(Sequence)]
struct Body<'a> {
    version: Option<u8>,
    algorithm: AlgorithmIdentifierRef<'a>,
    issuer: Name,
    this_update: Time,
    next_update: Option<Time>,
    entries: Option<Vec<AnyRef<'a>>>,
    #[asn1(context_specific = "0", optional = "true")]
    extensions: Option<Extensions>,
}

#[derive(Sequence)]
struct RevokedCertificate<'a> {
    serial: IntRef<'a>,
    since: Time,
    extensions: Option<Extensions>,
}

pub struct Crl {
    issuer: Name,
    signature: Signature,
    issued_at: DateTime,
    /// The list's `nextUpdate`. A list without one is never current.
    pub current_until: DateTime,
    /// False for a delta CRL or a partitioned one: a certificate that it does not list may still be
    /// revoked.
    is_complete: bool,
    listed: HashMap<Box<[u8]>, CertificateStatus>,
}

impl Crl {
    pub fn parse(der: &[u8]) -> Result<Self> {
        let signed = Signed::from_der(der)?;
        let body: Body = signed.body.decode_as()?;
        let mut listed = HashMap::new();
        for entry in body.entries.unwrap_or_default() {
            let entry: RevokedCertificate = entry.decode_as()?;
            listed.insert(entry.serial.as_bytes().into(), entry.status());
        }
        let mut extensions = body.extensions.iter().flatten();
        let is_partial = extensions.any(|extension| {
            extension.critical || [oid::DELTA_CRL, oid::CRL_PARTITION].contains(&extension.extn_id)
        });
        Ok(Self {
            signature: signed.signature()?,
            issued_at: asn1::time(body.this_update),
            current_until: body.next_update.map_or(DateTime::MIN_UTC, asn1::time),
            is_complete: !is_partial,
            issuer: body.issuer,
            listed,
        })
    }

    pub fn is_signed_by(&self, issuer: &Certificate) -> bool {
        self.issuer == *issuer.subject()
            && issuer.signs_crls()
            && self.signature.is_signed_by(issuer.key()).unwrap_or(false)
    }

    /// Returns what the list says of the certificate. The caller must check who signed the list.
    pub fn statement_on(&self, certificate: &Certificate) -> Option<StatusStatement> {
        if self.issuer != *certificate.issuer() {
            return None;
        }
        let status = match self.listed.get(certificate.serial()) {
            Some(status) => *status,
            None if self.is_complete => CertificateStatus::Good,
            None => return None,
        };
        Some(StatusStatement {
            issued_at: self.issued_at,
            current_until: self.current_until,
            status,
        })
    }
}

impl RevokedCertificate<'_> {
    fn status(&self) -> CertificateStatus {
        let reason = self
            .extensions
            .iter()
            .flatten()
            .find(|extension| extension.extn_id == oid::CRL_REASON);
        let reason =
            reason.and_then(|reason| CrlReason::from_der(reason.extn_value.as_bytes()).ok());
        CertificateStatus::from_revocation_entry(asn1::time(self.since), reason)
    }
}
