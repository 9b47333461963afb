//! Checking whether a certificate is revoked. It is good only if its issuer has recently said so;
//! with no such statement it is refused.

use super::chain::Validation;
use crate::base::error::{Reason, Result};
use crate::signatures::formats::{Certificate, CertificateStatus, OcspReply, StatusStatement};
use crate::signatures::verified::CLOCK_SKEW;

impl Validation<'_> {
    pub(super) fn ensure_good(
        &self,
        certificate: &Certificate,
        issuer: &Certificate,
    ) -> Result<()> {
        let mut statements = Vec::new();
        let mut has_forged_reply = false;
        for reply in self.documents.iter().flat_map(|document| &document.replies) {
            let reply_statements = reply.statements_on(certificate, issuer)?;
            if reply_statements.is_empty() {
                continue;
            }
            if self.is_authorized_reply(reply, issuer)? {
                statements.extend(reply_statements);
            } else {
                has_forged_reply = true;
            }
        }
        statements.extend(self.crl_statements_on(certificate, &[issuer]));

        self.ensure_none_revokes(certificate, &statements)?;
        let is_current = |statement: &StatusStatement| {
            self.is_already_issued(statement) && self.at <= statement.current_until
        };
        if statements.iter().any(is_current) {
            return Ok(());
        }

        let reason = if has_forged_reply {
            Reason::ResponderUntrusted
        } else if statements.is_empty() {
            Reason::StatusUnknown
        } else {
            Reason::StatusStale
        };
        Err(reason.into())
    }

    /// For an anchor, an OCSP responder or a time-stamp authority. These need no proof of good
    /// status, but may have been revoked.
    pub(super) fn ensure_not_revoked(&self, certificate: &Certificate) -> Result<()> {
        let listed = self
            .trust
            .crls
            .iter()
            .filter_map(|crl| crl.statement_on(certificate));
        let mut statements = listed.chain(self.unverified_statements_on(certificate)?);
        // Usually nothing lists the certificate as revoked, and then no CRL's signature has to be
        // checked.
        if statements.all(|statement| matches!(statement.status, CertificateStatus::Good)) {
            return Ok(());
        }
        let issuers: Vec<_> = self
            .known_certificates()
            .filter(|candidate| candidate.subject() == certificate.issuer())
            .collect();
        self.ensure_none_revokes(certificate, &self.crl_statements_on(certificate, &issuers))
    }

    fn unverified_statements_on(&self, certificate: &Certificate) -> Result<Vec<StatusStatement>> {
        let mut statements = Vec::new();
        for document in &self.documents {
            statements.extend(document.unverified_statements_on(certificate)?);
        }
        Ok(statements)
    }

    /// Returns what the trust folder's CRLs say of the certificate, using only those that one of
    /// `issuers` signed.
    fn crl_statements_on(
        &self,
        certificate: &Certificate,
        issuers: &[&Certificate],
    ) -> Vec<StatusStatement> {
        let authentic = self
            .trust
            .crls
            .iter()
            .filter(|crl| issuers.iter().any(|issuer| crl.is_signed_by(issuer)));
        authentic
            .filter_map(|crl| crl.statement_on(certificate))
            .collect()
    }

    /// A revocation counts however old its statement is. A suspension counts until there is a
    /// later, verified statement.
    ///
    /// A revocation embedded in the signature counts even unverified: forging it only spoils the
    /// forger's own signature, and a real one must not be ignored because its responder's
    /// certificate is missing.
    fn ensure_none_revokes(
        &self,
        certificate: &Certificate,
        verified: &[StatusStatement],
    ) -> Result<()> {
        let is_overruled = |hold: &StatusStatement| {
            verified
                .iter()
                .any(|later| later.issued_at > hold.issued_at && self.is_already_issued(later))
        };
        let unverified = self.unverified_statements_on(certificate)?;
        for statement in verified.iter().chain(&unverified) {
            let (verb, since) = match statement.status {
                CertificateStatus::RevokedSince(since) => ("revoked", since),
                CertificateStatus::OnHoldSince(since) if !is_overruled(statement) => {
                    ("suspended", since)
                }
                _ => continue,
            };
            if since <= self.at + CLOCK_SKEW {
                return Err(Reason::CertificateRevoked.hint(format!("It was {verb} at {since}")));
            }
        }
        Ok(())
    }

    fn is_already_issued(&self, statement: &StatusStatement) -> bool {
        statement.issued_at <= self.at + CLOCK_SKEW
    }

    /// Whether the reply was signed by the issuer itself, or by a responder whose certificate this
    /// same issuer signed. The responder's certificate is usually in the trust folder.
    fn is_authorized_reply(&self, reply: &OcspReply, issuer: &Certificate) -> Result<bool> {
        let Ok(signature) = &reply.signature else {
            return Ok(false);
        };
        if reply.names_responder(issuer) && self.check_signature(signature, issuer)? {
            return Ok(true);
        }

        let responders = self.known_certificates().filter(|candidate| {
            candidate.signs_ocsp_replies()
                && candidate.issuer() == issuer.subject()
                && reply.names_responder(candidate)
        });
        for responder in responders {
            let Ok(certificate_signature) = &responder.signature else {
                continue;
            };
            if responder.ensure_usable_at(self.at).is_ok()
                && self.check_signature(certificate_signature, issuer)?
                && self.check_signature(signature, responder)?
            {
                return Ok(self.ensure_not_revoked(responder).is_ok());
            }
        }
        Ok(false)
    }
}
