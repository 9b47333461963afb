//! The client of an external verifier that speaks eHealth's protocol. A 200 from it means only that
//! it reached a verdict, not that the signature is valid.

use std::time::Duration;

use reqwest::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::base::error::{Error, Reason, Result};
use crate::base::net::http_client;
use crate::signatures::signed_content::SignedContent;
use crate::signatures::verified::{Signer, ensure_one_signer};

const PATH: &str = "/digital_signatures";
/// Shorter than the timeout of the request that waits for the verifier.
const TIMEOUT: Duration = Duration::from_secs(8);
const MAX_EXPLANATION_CHARS: usize = 200;

#[derive(Deserialize)]
struct Reply {
    data: Verdict,
}

#[derive(Deserialize)]
struct Verdict {
    #[serde(default)]
    content: Value,
    signatures: Vec<SignatureVerdict>,
}

#[derive(Deserialize)]
struct SignatureVerdict {
    is_valid: bool,
    validation_error_message: Option<String>,
    is_stamp: Option<bool>,
    #[serde(default)]
    signer: Value,
    #[serde(default)]
    issuer: Value,
}

pub struct RemoteVerifier {
    client: reqwest::Client,
    url: String,
}

impl RemoteVerifier {
    pub fn new(base_url: &str) -> Result<Self> {
        Ok(Self {
            client: http_client::new(TIMEOUT)?,
            url: format!("{}{PATH}", base_url.trim_end_matches(PATH)),
        })
    }

    /// Returns the content, and who signed it.
    pub async fn verify(&self, signed: &SignedContent) -> Result<(Value, Signer)> {
        let body = self.send(signed).await?;
        // The parser's error is dropped, because it could quote the signed content.
        let reply: Reply = serde_json::from_slice(&body)
            .map_err(|_| unavailable("the signature verifier's reply is not in eHealth's form"))?;

        ensure_one_signer(reply.data.signatures.len())?;
        let signature = &reply.data.signatures[0];
        if !signature.is_valid {
            let why = signature
                .validation_error_message
                .as_deref()
                .unwrap_or_default();
            let why: String = why.chars().take(MAX_EXPLANATION_CHARS).collect();
            return Err(Reason::SignatureRefused.hint(format!("The verifier says: {why}")));
        }
        let text = |name: &str| signature.signer[name].as_str().map(str::to_owned);
        let signer = Signer {
            drfo: text("drfo"),
            is_seal: signature.is_stamp == Some(true),
            surname: text("surname").unwrap_or_default(),
            given_names: text("given_name").unwrap_or_default(),
            issuer_edrpou: signature.issuer["edrpou"].as_str().map(str::to_owned),
        };
        Ok((reply.data.content, signer))
    }

    async fn send(&self, signed: &SignedContent) -> Result<Vec<u8>> {
        let failed = |error| {
            let cause = http_client::describe_failure("the signature verifier", error);
            unavailable(&cause)
        };
        let request =
            json!({"signed_content": signed.to_base64(), "signed_content_encoding": "base64"});
        let response = self
            .client
            .post(&self.url)
            .json(&request)
            .send()
            .await
            .map_err(failed)?;
        match response.status() {
            StatusCode::OK => {}
            StatusCode::UNPROCESSABLE_ENTITY => {
                return Err(Reason::SignatureMalformed.hint("The verifier cannot read it"));
            }
            status => {
                return Err(unavailable(&format!(
                    "the signature verifier answered {status}"
                )));
            }
        }

        let body = http_client::read_body("the signature verifier", response).await;
        body.map_err(|cause| unavailable(&cause))
    }
}

fn unavailable(cause: &str) -> Error {
    Reason::VerifierUnavailable.because(cause)
}
