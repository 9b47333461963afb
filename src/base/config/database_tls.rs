//! The TLS and other security parameters of `DATABASE_URL`. Each is either honoured as libpq would
//! honour it, or refused.

use std::collections::BTreeMap;

use sqlx::postgres::{PgConnectOptions, PgSslMode};

use crate::base::input::misspelling;
use crate::base::net::tls_roots;

/// libpq's security-related environment variables, each with the parameter that it is the default
/// of.
const VARIABLES: [(&str, &str); 9] = [
    ("PGSSLMODE", "sslmode"),
    ("PGSSLROOTCERT", "sslrootcert"),
    ("PGREQUIRESSL", "requiressl"),
    ("PGSSLCRL", "sslcrl"),
    ("PGSSLCRLDIR", "sslcrldir"),
    ("PGCHANNELBINDING", "channel_binding"),
    ("PGGSSENCMODE", "gssencmode"),
    ("PGREQUIREAUTH", "require_auth"),
    ("PGREQUIREPEER", "requirepeer"),
];

/// An unknown parameter whose name holds one of these words was meant to secure the connection.
const SECURITY_WORDS: [&str; 9] = [
    "ssl", "tls", "gss", "cert", "verify", "encrypt", "secur", "require", "binding",
];
/// These parameters can be ignored, because they ask for what happens anyway.
const HARMLESS: [&str; 13] = [
    "channel_binding=disable",
    "channel_binding=prefer",
    "gssencmode=disable",
    "gssencmode=prefer",
    "requiressl=0",
    "ssl=false",
    "ssl=0",
    "sslcertmode=allow",
    "sslcompression=0",
    "sslnegotiation=postgres",
    "sslsni=1",
    "ssl_min_protocol_version=TLSv1.2",
    "ssl_max_protocol_version=TLSv1.3",
];

pub struct Tls {
    mode: PgSslMode,
    roots: Roots,
}

enum Roots {
    /// The system's roots and Mozilla's.
    Public,
    System,
    File(String),
    Pem(String),
}

impl Tls {
    /// Removes the TLS parameters from `parameters`, and interprets them.
    pub fn take_from(
        parameters: &mut BTreeMap<String, String>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        use PgSslMode::{Allow, Disable, Prefer, Require, VerifyCa, VerifyFull};
        let root = parameters.remove("sslrootcert");
        let roots = match root.filter(|root| !root.is_empty()) {
            None => Roots::Public,
            Some(root) if root == "system" => Roots::System,
            Some(root) if root.trim_start().starts_with("-----BEGIN") => Roots::Pem(root),
            Some(path) => Roots::File(path),
        };
        let requested_mode = parameters
            .remove("sslmode")
            .map(|mode| mode.parse())
            .transpose();
        let requested_mode = requested_mode.map_err(
            |_| "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
        )?;
        let is_ssl_switch = |name: &String, value: &mut String| {
            ["ssl", "requiressl"].contains(&name.as_str())
                && ["true", "1"].contains(&value.as_str())
        };
        let is_switched_on = parameters.extract_if(.., is_ssl_switch).count() > 0;

        let mode = match (requested_mode, &roots) {
            (None | Some(VerifyFull), Roots::System) => VerifyFull,
            (Some(_), Roots::System) => {
                return Err("sslrootcert=system needs sslmode=verify-full".into());
            }
            (Some(Disable), _) if is_switched_on => {
                return Err("ssl=true contradicts sslmode=disable".into());
            }
            (None | Some(Allow | Prefer), _) if is_switched_on => Require,
            (requested_mode, _) => requested_mode.unwrap_or(Prefer),
        };

        let mut tls = Self { mode, roots };
        if tls.names_root_certificate() {
            match mode {
                Require => tls.mode = VerifyCa,
                Disable | Allow | Prefer => {
                    warnings.push("sslrootcert has no effect without sslmode=verify-full".into())
                }
                VerifyCa | VerifyFull => {}
            }
        }
        if tls.verifies()
            && let Roots::File(path) = &tls.roots
        {
            std::fs::read(path).map_err(|error| format!("sslrootcert cannot be read: {error}"))?;
        }
        Ok(tls)
    }

    pub fn apply(&self, host: PgConnectOptions) -> PgConnectOptions {
        let host = host.ssl_mode(self.mode);
        if !self.verifies() {
            return host;
        }
        match &self.roots {
            Roots::Public => host.ssl_root_cert_from_pem(tls_roots::mozilla_roots_as_pem()),
            // sqlx adds the system's roots by itself.
            Roots::System => host.ssl_root_cert_from_pem(Vec::new()),
            Roots::File(path) => host.ssl_root_cert(path),
            Roots::Pem(text) => host.ssl_root_cert_from_pem(text.clone().into()),
        }
    }

    pub fn has_own_root(&self) -> bool {
        self.names_root_certificate() && self.verifies()
    }

    fn names_root_certificate(&self) -> bool {
        matches!(self.roots, Roots::File(_) | Roots::Pem(_))
    }

    fn verifies(&self) -> bool {
        matches!(self.mode, PgSslMode::VerifyCa | PgSslMode::VerifyFull)
    }
}

/// Fails if an unsupported parameter looks security-related. Any other is tolerated, because URLs
/// written for other drivers hold harmless ones such as `pool_size`.
pub fn ensure_safe_to_ignore(name: &str, value: &str) -> Result<(), String> {
    if HARMLESS.contains(&format!("{name}={value}").as_str()) {
        return Ok(());
    }
    if let Some(typo) = misspelling(name, &["sslmode", "sslrootcert"]) {
        return Err(format!("{name} {}", typo.description));
    }
    let lowercase = name.to_ascii_lowercase();
    if SECURITY_WORDS.iter().any(|word| lowercase.contains(word)) {
        return Err(format!(
            "{name} cannot be honoured; use sslmode=verify-full, with sslrootcert for a private CA"
        ));
    }
    Ok(())
}

/// The parameters that libpq's environment variables give.
pub fn defaults(
    mut variable: impl FnMut(&'static str) -> Option<String>,
) -> BTreeMap<String, String> {
    VARIABLES
        .into_iter()
        .filter_map(|(name, parameter)| Some((parameter.to_owned(), variable(name)?)))
        .collect()
}
