//! Whether a certificate is revoked. It is good only if its issuer has lately said so; silence is a no.

use super::chain::Validation;
use crate::base::error::{Reason, Result};
use crate::signatures::formats::{Certificate, OcspReply, Standing, Statement};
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
            let said = reply.statements_on(certificate, issuer)?;
            if said.is_empty() {
                continue;
            }
            if self.speaks_for(reply, issuer)? {
                statements.extend(said);
            } else {
                has_forged_reply = true;
            }
        }
        statements.extend(self.in_crls(certificate, &[issuer]));

        self.ensure_none_revokes(certificate, &statements)?;
        if statements
            .iter()
            .any(|statement| self.is_made(statement) && self.at <= statement.current_until)
        {
            return Ok(());
        }
        if has_forged_reply {
            return Err(Reason::ResponderUntrusted.into());
        }
        Err(if statements.is_empty() {
            Reason::StatusUnknown
        } else {
            Reason::StatusStale
        }
        .into())
    }

    /// For an anchor, a responder or a time-stamp authority, which need no status but may have been revoked.
    pub(super) fn ensure_not_revoked(&self, certificate: &Certificate) -> Result<()> {
        let listed = self
            .trust
            .crls
            .iter()
            .filter_map(|crl| crl.statement_on(certificate));
        let mut statements = listed.chain(self.unverified_statements_on(certificate)?);
        // The usual case, which needs no list's signature to be checked.
        if statements.all(|statement| matches!(statement.standing, Standing::Good)) {
            return Ok(());
        }
        let issuers: Vec<_> = self
            .known()
            .filter(|one| one.subject() == certificate.issuer())
            .collect();
        self.ensure_none_revokes(certificate, &self.in_crls(certificate, &issuers))
    }

    fn unverified_statements_on(&self, certificate: &Certificate) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        for document in &self.documents {
            statements.extend(document.unverified_statements_on(certificate)?);
        }
        Ok(statements)
    }

    /// What the folder's lists say, of those that one of `issuers` signed.
    fn in_crls(&self, certificate: &Certificate, issuers: &[&Certificate]) -> Vec<Statement> {
        let authentic = self
            .trust
            .crls
            .iter()
            .filter(|crl| issuers.iter().any(|issuer| crl.is_by(issuer)));
        authentic
            .filter_map(|crl| crl.statement_on(certificate))
            .collect()
    }

    /// A revocation counts however old the word of it is. A suspension counts until a later, verified word.
    ///
    /// One that the signature carries needs no proof: to forge it only spoils the forger's own signature, and a true
    /// one must not be lost for want of its responder's certificate.
    fn ensure_none_revokes(&self, certificate: &Certificate, verified: &[Statement]) -> Result<()> {
        let is_overruled = |hold: &Statement| {
            verified
                .iter()
                .any(|later| later.made_at > hold.made_at && self.is_made(later))
        };
        for statement in verified
            .iter()
            .chain(&self.unverified_statements_on(certificate)?)
        {
            let (what, since) = match statement.standing {
                Standing::RevokedSince(since) => ("revoked", since),
                Standing::OnHoldSince(since) if !is_overruled(statement) => ("suspended", since),
                _ => continue,
            };
            if since <= self.at + CLOCK_SKEW {
                return Err(Reason::CertificateRevoked.hint(format!("It was {what} at {since}")));
            }
        }
        Ok(())
    }

    fn is_made(&self, statement: &Statement) -> bool {
        statement.made_at <= self.at + CLOCK_SKEW
    }

    /// The issuer itself, or a responder that this very issuer appointed. Its certificate is usually in the folder.
    fn speaks_for(&self, reply: &OcspReply, issuer: &Certificate) -> Result<bool> {
        let Ok(signature) = &reply.signature else {
            return Ok(false);
        };
        if reply.names(issuer) && self.is_signed_by(signature, issuer)? {
            return Ok(true);
        }
        let may_be_its =
            |one: &&Certificate| one.signs_statuses() && one.issuer() == issuer.subject();
        for responder in self
            .known()
            .filter(may_be_its)
            .filter(|one| reply.names(one))
        {
            let Ok(appointment) = &responder.signature else {
                continue;
            };
            if responder.ensure_usable_at(self.at).is_ok()
                && self.is_signed_by(appointment, issuer)?
                && self.is_signed_by(signature, responder)?
            {
                return Ok(self.ensure_not_revoked(responder).is_ok());
            }
        }
        Ok(false)
    }
}
