//! The settings for patients: the register of persons, sign-up, and what a patient may do.

use std::time::Duration;

use reqwest::{Certificate, Identity};

use super::parsers::{parse_base_url, parse_scopes};
use super::source::Source;
use crate::base::net::http_client;
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::base::text::text_file;

const READ_ONLY_SCOPES: &str = "
    app:read_pis authentication_method:read_pis
    declaration:read declaration:read_pis declaration:details_pis
    declaration_request:read_pis declaration_request:details_pis
    person:read person:details_pis person_verification:details_pis
    person_request:read_pis person_request:details_pis
    person_requests:read_pis person_requests:details_pis";

pub struct PatientSettings {
    pub register: Option<RegisterSettings>,
    /// All that is left to a patient who lacks full legal capacity.
    pub read_only_scopes: Scopes,
    pub sign_up: SignUpSettings,
}

#[derive(Clone)]
pub struct SignUpSettings {
    /// Whether a number that has been verified before needs a code too.
    pub verifies_every_phone: bool,
    /// For all numbers together.
    pub max_sms_per_hour: u32,
    /// The EDRPOU codes of the authorities that a trusted app may use. Empty for any.
    pub trusted_issuers: Vec<String>,
    pub checks_issuer_at_sign_in: bool,
}

pub struct RegisterSettings {
    pub url: String,
    pub key: Option<Secret>,
    pub client_certificate: Option<Identity>,
    /// The only roots that the register's certificate may come from. `None` for the system's.
    pub roots: Option<Vec<Certificate>>,
    pub timeout: Duration,
    pub max_calls: usize,
}

impl PatientSettings {
    pub(super) fn read(source: &mut Source) -> Self {
        Self {
            register: RegisterSettings::read(source),
            read_only_scopes: source
                .parse_with("PIS_READ_ONLY_SCOPES_ALLOWED", parse_scopes)
                .unwrap_or_else(|| Scopes::of(READ_ONLY_SCOPES)),
            sign_up: SignUpSettings::read(source),
        }
    }
}

impl SignUpSettings {
    fn read(source: &mut Source) -> Self {
        Self {
            verifies_every_phone: source.flag("PIS_VALIDATE_ALL_PHONES"),
            max_sms_per_hour: source.number("MITHRIL_MAX_SIGN_UP_SMS", 1..=100_000, 5000),
            trusted_issuers: source.list("TRUSTED_CA_EDRPOU_CODES_LIST", parse_edrpou),
            checks_issuer_at_sign_in: source.flag("CHECK_TRUSTED_CA_LOGIN"),
        }
    }
}

impl RegisterSettings {
    fn read(source: &mut Source) -> Option<Self> {
        const URL: &str = "MITHRIL_REGISTER_URL";
        let url = source.parse_with(URL, parse_base_url);
        let key = source.parse_with("MITHRIL_REGISTER_KEY", parse_key);
        let client_certificate = source.parse_with("MITHRIL_REGISTER_CERTIFICATE", read_identity);
        let roots = source.parse_with("MITHRIL_REGISTER_ROOTS", read_roots);
        let seconds = source.number("MITHRIL_REGISTER_TIMEOUT_SECONDS", 1..=8, 3);
        let max_calls = source.number("MITHRIL_REGISTER_MAX_CALLS", 1..=128, 32);

        if url.is_none() && (key.is_some() || client_certificate.is_some()) {
            source.warn(URL, "it is not set, so its key or certificate is not used");
        }
        let url = url?;
        let is_https = url.starts_with("https:");
        if !is_https && (client_certificate.is_some() || roots.is_some()) {
            source.reject(URL, "must be https, or no certificate would be used");
        }
        Some(Self {
            url,
            key,
            client_certificate,
            roots,
            timeout: Duration::from_secs(seconds.into()),
            max_calls: max_calls as usize,
        })
    }
}

fn parse_edrpou(text: &str) -> Result<String, String> {
    if text.len() != 8 || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("must be codes of eight digits, separated by commas".into());
    }
    Ok(text.into())
}

fn parse_key(text: &str) -> Result<Secret, String> {
    if !text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("must be ASCII, with no spaces".into());
    }
    Ok(Secret::new(text))
}

fn read_identity(path: &str) -> Result<Identity, String> {
    let identity = Identity::from_pem(&read_pem(path)?).ok();
    // Only building a client compares the key with the certificate.
    let builds = |identity: &Identity| {
        let client = http_client::builder(Duration::MAX, Some(Vec::new()));
        client.identity(identity.clone()).build().is_ok()
    };
    identity
        .filter(builds)
        .ok_or_else(|| "must be a PEM file with a certificate and its own unencrypted key".into())
}

fn read_roots(path: &str) -> Result<Vec<Certificate>, String> {
    let roots = Certificate::from_pem_bundle(&read_pem(path)?).unwrap_or_default();
    let client = http_client::builder(Duration::MAX, Some(roots.clone()));
    if roots.is_empty() || client.build().is_err() {
        return Err("must be a PEM file of certificates".into());
    }
    Ok(roots)
}

/// The path is not shown: it may be the key itself, put in the wrong setting.
fn read_pem(path: &str) -> Result<Vec<u8>, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read the file: {error}"))?;
    Ok(text_file::decode(&bytes).into_bytes())
}
