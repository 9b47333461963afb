//! What an authority says of one certificate, in a CRL or in an OCSP reply.

use x509_cert::ext::pkix::CrlReason;

use crate::base::clock::DateTime;

pub struct StatusStatement {
    pub issued_at: DateTime,
    pub current_until: DateTime,
    pub status: CertificateStatus,
}

#[derive(Clone, Copy)]
pub enum CertificateStatus {
    Good,
    /// The certificate is suspended, which a later statement can undo.
    OnHoldSince(DateTime),
    RevokedSince(DateTime),
}

impl CertificateStatus {
    pub(super) fn from_revocation_entry(since: DateTime, reason: Option<CrlReason>) -> Self {
        match reason {
            Some(CrlReason::RemoveFromCRL) => Self::Good,
            Some(CrlReason::CertificateHold) => Self::OnHoldSince(since),
            _ => Self::RevokedSince(since),
        }
    }
}
