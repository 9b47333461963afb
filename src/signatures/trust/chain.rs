//! From a certificate to an anchor (RFC 5280, section 6, without policies).

use std::cell::Cell;

use super::folder::TrustFolder;
use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::signatures::formats::{Certificate, SignedData};
use crate::signatures::math::Signature;

/// Between a signer and an anchor. With the state's bundle there are none.
const MAX_INTERMEDIATES: u8 = 3;
/// A real signature takes about five. The sender chooses the certificates, and must not choose how long they take.
const MAX_SIGNATURE_CHECKS: u32 = 48;

/// The judging of one signature's certificates, at one time.
pub struct Validation<'a> {
    pub(super) trust: &'a TrustFolder,
    /// What the signature brought. It is believed only as far as it leads to an anchor.
    carried: Vec<&'a Certificate>,
    /// The signature, and its time-stamp when that is what is judged.
    pub(super) documents: Vec<&'a SignedData<'a>>,
    pub(super) at: DateTime,
    checks_left: Cell<u32>,
}

impl<'a> Validation<'a> {
    pub fn new(trust: &'a TrustFolder, document: &'a SignedData<'a>, at: DateTime) -> Self {
        let carried = document.certificates.iter().collect();
        Self {
            trust,
            carried,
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
        self.ensure_good(signer, self.issuer_of(signer, 0)?)
    }

    /// A signature carries no status for this certificate, so it is enough that nothing revokes it.
    pub fn ensure_trusted_time_stamp(mut self, token: &'a SignedData<'a>) -> Result<()> {
        self.carried.extend(&token.certificates);
        self.documents.push(token);
        let signer = token.only_signer()?;
        let authority = signer.certificate_among(self.known())?;
        token.verify(signer, authority)?;
        if !authority.signs_time_stamps() {
            return Err(Reason::CertificateNotForSigning.into());
        }
        authority.ensure_usable_at(self.at)?;
        if !self.is_anchor(authority) {
            self.issuer_of(authority, 0)?;
        }
        self.ensure_not_revoked(authority)
    }

    /// The trusted authority that issued `certificate`, with so many others between it and the signer.
    fn issuer_of(&self, certificate: &Certificate, below: u8) -> Result<&'a Certificate> {
        let signature = certificate.signature.as_ref().map_err(Error::clone)?;
        let mut refusal = Error::from(Reason::IssuerUnknown);
        for named in self
            .known()
            .filter(|named| named.subject() == certificate.issuer())
        {
            // One that signed itself leads nowhere, unless it is an anchor.
            if named.der == certificate.der && !self.is_anchor(named) {
                continue;
            }
            if self.is_signed_by(signature, named)? {
                match self.ensure_trusted_authority(named, below) {
                    Ok(()) => return Ok(named),
                    Err(error) => refusal = error,
                }
            } else if refusal.reason == Reason::IssuerUnknown && self.is_anchor(named) {
                refusal = Reason::IssuerLookAlike.into();
            }
        }
        Err(refusal)
    }

    fn ensure_trusted_authority(&self, authority: &Certificate, below: u8) -> Result<()> {
        if !authority.signs_certificates(below) {
            return Err(Reason::IssuerNotAuthority.into());
        }
        authority.ensure_usable_at(self.at).map_err(of_issuer)?;
        if self.is_anchor(authority) {
            return self.ensure_not_revoked(authority).map_err(of_issuer);
        }
        if below == MAX_INTERMEDIATES {
            return Err(Reason::IssuerUnknown.into());
        }
        self.ensure_good(authority, self.issuer_of(authority, below + 1)?)
            .map_err(of_issuer)
    }

    /// Anchors first, and each certificate once.
    pub(super) fn known(&self) -> impl Iterator<Item = &'a Certificate> {
        let is_new = |(index, one): &(usize, &&Certificate)| {
            !self.is_anchor(one)
                && self.carried[..*index]
                    .iter()
                    .all(|earlier| earlier.der != one.der)
        };
        self.trust.anchors.iter().chain(
            self.carried
                .iter()
                .enumerate()
                .filter(is_new)
                .map(|(_, one)| *one),
        )
    }

    fn is_anchor(&self, certificate: &Certificate) -> bool {
        self.trust
            .anchors
            .iter()
            .any(|anchor| anchor.der == certificate.der)
    }

    /// Every check that the sender can multiply goes through here, to be counted.
    pub(super) fn is_signed_by(
        &self,
        signature: &Signature,
        certificate: &Certificate,
    ) -> Result<bool> {
        let over_limit = || {
            Reason::SignatureOverLimit.hint(format!(
                "It must take at most {MAX_SIGNATURE_CHECKS} checks of keys"
            ))
        };
        self.checks_left.set(
            self.checks_left
                .get()
                .checked_sub(1)
                .ok_or_else(over_limit)?,
        );
        signature.is_by(certificate.key())
    }
}

/// The same fault, when it is not the signer's own certificate that has it.
fn of_issuer(error: Error) -> Error {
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
