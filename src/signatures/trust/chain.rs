//! Validating the chain from a certificate to a trust anchor (RFC 5280, section 6, without
//! policies).

use std::cell::Cell;

use super::folder::TrustFolder;
use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::signatures::formats::{Certificate, SignedData};
use crate::signatures::math::Signature;

/// The limit on authorities between a signer and an anchor. With the state's bundle of certificates
/// as anchors there are none.
const MAX_INTERMEDIATES: u8 = 3;
/// A real signature needs about five checks. The sender chooses the certificates, so without a
/// limit they could make validation arbitrarily slow.
const MAX_SIGNATURE_CHECKS: u32 = 48;

/// The validation of one signature's certificates, as of the time `at`.
pub struct Validation<'a> {
    pub(super) trust: &'a TrustFolder,
    /// The certificates embedded in the signature. One is trusted only if it chains to an anchor.
    embedded: Vec<&'a Certificate>,
    /// The signed document, and also its time-stamp token when that is being validated.
    pub(super) documents: Vec<&'a SignedData<'a>>,
    pub(super) at: DateTime,
    checks_left: Cell<u32>,
}

impl<'a> Validation<'a> {
    pub fn new(trust: &'a TrustFolder, document: &'a SignedData<'a>, at: DateTime) -> Self {
        let embedded = document.certificates.iter().collect();
        Self {
            trust,
            embedded,
            documents: vec![document],
            at,
            checks_left: Cell::new(MAX_SIGNATURE_CHECKS),
        }
    }

    pub fn ensure_trusted_signer(&self, signer: &Certificate) -> Result<()> {
        if !signer.signs_documents() {
            return Err(Reason::CertificateNotForSigning.into());
        }
        signer.ensure_usable_at(self.at)?;
        let issuer = self.trusted_issuer_of(signer, 0)?;
        self.ensure_good(signer, issuer)
    }

    /// A signature embeds no status for the time-stamp authority's certificate, so it is enough
    /// that nothing revokes that certificate.
    pub fn ensure_trusted_time_stamp(mut self, token: &'a SignedData<'a>) -> Result<()> {
        self.embedded.extend(&token.certificates);
        self.documents.push(token);
        let signer = token.only_signer()?;
        let authority = signer.find_certificate(self.known_certificates())?;
        token.verify(signer, authority)?;

        if !authority.signs_time_stamps() {
            return Err(Reason::CertificateNotForSigning.into());
        }
        authority.ensure_usable_at(self.at)?;
        if !self.is_anchor(authority) {
            self.trusted_issuer_of(authority, 0)?;
        }
        self.ensure_not_revoked(authority)
    }

    /// Finds the trusted authority that issued `certificate`. `authorities_below` counts the
    /// authorities between that issuer and the signer.
    fn trusted_issuer_of(
        &self,
        certificate: &Certificate,
        authorities_below: u8,
    ) -> Result<&'a Certificate> {
        let signature = certificate.signature.as_ref().map_err(Error::clone)?;
        let mut refusal = Error::from(Reason::IssuerUnknown);
        let candidates = self
            .known_certificates()
            .filter(|candidate| candidate.subject() == certificate.issuer());
        for candidate in candidates {
            // A self-signed certificate leads nowhere, unless it is an anchor.
            if candidate.der == certificate.der && !self.is_anchor(candidate) {
                continue;
            }
            if self.check_signature(signature, candidate)? {
                match self.ensure_trusted_authority(candidate, authorities_below) {
                    Ok(()) => return Ok(candidate),
                    Err(error) => refusal = error,
                }
            } else if refusal.reason == Reason::IssuerUnknown && self.is_anchor(candidate) {
                refusal = Reason::IssuerLookAlike.into();
            }
        }
        Err(refusal)
    }

    fn ensure_trusted_authority(
        &self,
        authority: &Certificate,
        authorities_below: u8,
    ) -> Result<()> {
        if !authority.signs_certificates(authorities_below) {
            return Err(Reason::IssuerNotAuthority.into());
        }
        authority
            .ensure_usable_at(self.at)
            .map_err(as_issuer_error)?;
        if self.is_anchor(authority) {
            return self.ensure_not_revoked(authority).map_err(as_issuer_error);
        }
        if authorities_below == MAX_INTERMEDIATES {
            return Err(Reason::IssuerUnknown.into());
        }
        let issuer = self.trusted_issuer_of(authority, authorities_below + 1)?;
        self.ensure_good(authority, issuer).map_err(as_issuer_error)
    }

    /// The anchors, then the embedded certificates, without duplicates.
    pub(super) fn known_certificates(&self) -> impl Iterator<Item = &'a Certificate> {
        let embedded = self
            .embedded
            .iter()
            .enumerate()
            .filter_map(|(index, &certificate)| {
                let earlier = &self.embedded[..index];
                let is_duplicate = self.is_anchor(certificate)
                    || earlier.iter().any(|other| other.der == certificate.der);
                if is_duplicate {
                    None
                } else {
                    Some(certificate)
                }
            });
        self.trust.anchors.iter().chain(embedded)
    }

    fn is_anchor(&self, certificate: &Certificate) -> bool {
        self.trust
            .anchors
            .iter()
            .any(|anchor| anchor.der == certificate.der)
    }

    /// Checks a signature and counts it against `MAX_SIGNATURE_CHECKS`. Every check whose number
    /// the sender can influence must go through here.
    pub(super) fn check_signature(
        &self,
        signature: &Signature,
        certificate: &Certificate,
    ) -> Result<bool> {
        let checks_left = self.checks_left.get();
        if checks_left == 0 {
            let hint = format!("It must take at most {MAX_SIGNATURE_CHECKS} checks of keys");
            return Err(Reason::SignatureOverLimit.hint(hint));
        }
        self.checks_left.set(checks_left - 1);
        signature.is_signed_by(certificate.key())
    }
}

/// Turns an error about an issuer's certificate into one that blames the issuer, not the signer.
fn as_issuer_error(error: Error) -> Error {
    match error.reason {
        Reason::CertificateExpired | Reason::CertificateNotYetValid => {
            Reason::IssuerExpired.hint(error.hint())
        }
        Reason::CertificateRevoked => Reason::IssuerRevoked.hint(error.hint()),
        Reason::StatusUnknown | Reason::StatusStale => error.with_hint(
            "The status of an authority between the signer and the trust folder is needed too",
        ),
        _ => error,
    }
}
