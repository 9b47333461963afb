//! What an authority says of one certificate, in a CRL or in an OCSP reply.

use x509_cert::ext::pkix::CrlReason;

use crate::base::clock::DateTime;

pub struct Statement {
    pub made_at: DateTime,
    pub current_until: DateTime,
    pub standing: Standing,
}

#[derive(Clone, Copy)]
pub enum Standing {
    Good,
    /// Suspended, which a later statement can undo.
    OnHoldSince(DateTime),
    RevokedSince(DateTime),
}

impl Standing {
    pub(super) fn of_entry(since: DateTime, reason: Option<CrlReason>) -> Self {
        match reason {
            Some(CrlReason::RemoveFromCRL) => Self::Good,
            Some(CrlReason::CertificateHold) => Self::OnHoldSince(since),
            _ => Self::RevokedSince(since),
        }
    }
}
