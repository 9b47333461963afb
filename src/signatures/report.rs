//! Everything that can be found out about one signature, for the help desk. A login, by contrast,
//! stops at the first failure.

use serde::Serialize;
use serde_json::Value;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::signatures::formats::SignedData;
use crate::signatures::signed_content::SignedContent;
use crate::signatures::verified::content_as_json;
use crate::signatures::verifier::Verifier;

#[derive(Default, Serialize)]
pub struct Report {
    /// Whether every signer's signature is cryptographically valid, regardless of trust.
    pub signature_valid: bool,
    pub trusted: bool,
    /// Unless `trusted` is true, `drfo` and `content` are only what the file claims.
    pub drfo: Option<String>,
    pub content: Value,
    /// The time of the time-stamp, if that is trusted too.
    pub time_stamp: Option<DateTime>,
    /// `reason`, `message` and `hint` describe the first failure, as a login would report it.
    pub reason: Option<&'static str>,
    pub message: Option<String>,
    pub hint: Option<String>,
}

impl Report {
    pub async fn for_file(bytes: Vec<u8>, verifier: &Verifier, at: DateTime) -> Self {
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
        let cryptography =
            SignedData::read(signed.bytes(), |document| self.check_cryptography(document));
        let verified = match verifier.verify(signed, at).await {
            Err(error) if !error.is_refusal() => {
                // If the verifier gave no verdict, a fault found without it is reported instead.
                cryptography?;
                return Err(error);
            }
            verdict => verdict?,
        };

        self.trusted = true;
        self.content = verified.content;
        self.drfo = verified.signer.drfo.clone();
        self.time_stamp = verified.time_stamp.ok().map(|stamp| stamp.at);
        // A login would also refuse a seal, or a signer with no DRFO.
        verified.signer.drfo()?;
        Ok(())
    }

    fn check_cryptography(&mut self, document: &SignedData) -> Result<()> {
        self.content = content_as_json(document.content);
        for signer in &document.signers {
            let certificate = signer.find_certificate(&document.certificates)?;
            if document.signers.len() == 1 {
                self.drfo = certificate.signer().drfo;
            }
            document.verify(signer, certificate)?;
        }
        self.signature_valid = !document.signers.is_empty();
        document.only_signer()?;
        Ok(())
    }
}
