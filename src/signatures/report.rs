//! All that can be said of one signature, for the help desk. A login would stop at the first failure.

use serde::Serialize;
use serde_json::Value;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::signatures::formats::SignedData;
use crate::signatures::signed_content::SignedContent;
use crate::signatures::verified::{Verified, content_as_json};
use crate::signatures::verifier::Verifier;

#[derive(Default, Serialize)]
pub struct Report {
    /// The mathematics alone, of every signer.
    pub signature_valid: bool,
    pub trusted: bool,
    /// This and the content are what the file claims, until it is trusted.
    pub drfo: Option<String>,
    pub content: Value,
    /// Only one that is trusted too.
    pub time_stamp: Option<DateTime>,
    /// Of the first failure, as a login would give them.
    pub reason: Option<&'static str>,
    pub message: Option<String>,
    pub hint: Option<String>,
}

impl Report {
    pub async fn on_file(bytes: Vec<u8>, verifier: &Verifier, at: DateTime) -> Self {
        let mut report = Self::default();
        if let Err(error) = report.fill(bytes, verifier, at).await {
            report.reason = Some(error.reason.code());
            report.message = Some(error.message().to_owned());
            report.hint = Some(error.cause().unwrap_or(error.hint()).to_owned());
        }
        report
    }

    async fn fill(&mut self, bytes: Vec<u8>, verifier: &Verifier, at: DateTime) -> Result<()> {
        let signed = SignedContent::from_file(bytes)?;
        let mathematics =
            SignedData::read(signed.bytes(), |document| self.add_mathematics(document));
        let Verified {
            content,
            signer,
            time_stamp,
        } = match verifier.verify(signed, at).await {
            // With no verdict, a fault that is plain without one comes first.
            Err(error) if !error.is_refusal() => return mathematics.and(Err(error)),
            verdict => verdict?,
        };
        self.trusted = true;
        self.content = content;
        self.drfo = signer.drfo.clone();
        self.time_stamp = time_stamp.ok().map(|stamp| stamp.at);
        signer.drfo().map(drop)
    }

    fn add_mathematics(&mut self, document: &SignedData) -> Result<()> {
        self.content = content_as_json(document.content);
        for signer in &document.signers {
            let certificate = signer.certificate_among(&document.certificates)?;
            if document.signers.len() == 1 {
                self.drfo = certificate.signer().drfo;
            }
            document.verify(signer, certificate)?;
        }
        self.signature_valid = !document.signers.is_empty();
        document.only_signer().map(drop)
    }
}
