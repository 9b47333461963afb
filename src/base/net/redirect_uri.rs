//! Redirect URIs: which may be registered, and which requests match them.

use std::str::FromStr;

use serde_json::{Value, json};
use url::{Position, Url};

use super::{loopback, url_path};
use crate::base::error::Invalid;
use crate::base::input::{Field, choice, text};

const MAX_LENGTH: usize = 2048;

choice! {
    pub enum RedirectMatch {
        Exact = "exact",
        Prefix = "prefix",
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum RedirectError {
    #[error("must be at most {MAX_LENGTH} characters long")]
    TooLong,
    #[error("must be an absolute https URI, or http on a loopback host")]
    NotHttps,
    #[error("must hold no fragment or user info")]
    ExtraParts,
    #[error("must hold no spaces, backslashes, control characters or dot segments")]
    Ambiguous,
}

/// A URI that is safe to send a browser to, with the text that it was given as.
#[derive(Clone, Debug)]
pub struct RedirectUri {
    text: String,
    url: Url,
}

impl RedirectUri {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn is_https(&self) -> bool {
        self.url.scheme() == "https"
    }

    pub(crate) fn scheme(&self) -> &str {
        self.url.scheme()
    }

    pub(crate) fn has_private_scheme(&self) -> bool {
        is_private_scheme(self.scheme())
    }

    /// True if a page at `registered` would have this URI as its origin.
    pub(crate) fn is_origin_of(&self, registered: &str) -> bool {
        self.parse_registered(registered)
            .is_some_and(|registered| registered.origin() == self.url.origin())
    }

    pub fn matches_any(&self, registered: &[String], mode: RedirectMatch) -> bool {
        registered
            .iter()
            .any(|registered| self.matches(registered, mode))
    }

    pub fn matches(&self, registered: &str, mode: RedirectMatch) -> bool {
        if self.text == registered {
            return true;
        }
        let Some(registered) = self.parse_registered(registered) else {
            return false;
        };
        self.url == registered || (mode == RedirectMatch::Prefix && self.is_under(&registered))
    }

    pub(crate) fn is_same_as(&self, other: &str) -> bool {
        self.text == other || Url::parse(other).is_ok_and(|other| self.url == other)
    }

    /// Parses a registered URI for comparison with this URI. A native app listens on any free port,
    /// so a registered loopback address takes on this URI's port (RFC 8252, section 7.3).
    fn parse_registered(&self, registered: &str) -> Option<Url> {
        let mut registered = Url::parse(registered).ok()?;
        if registered.scheme() == "http" && loopback::has_loopback_address(&registered) {
            registered.set_port(self.url.port()).ok()?;
        }
        Some(registered)
    }

    fn is_under(&self, registered: &Url) -> bool {
        let subpath = self
            .url
            .path()
            .strip_prefix(registered.path().trim_end_matches('/'));
        self.url[..Position::BeforePath] == registered[..Position::BeforePath]
            && subpath.is_some_and(|rest| rest.is_empty() || url_path::is_unambiguous(rest))
            // A registered query may select the tenant, so it must match exactly.
            && (registered.query().is_none() || registered.query() == self.url.query())
    }

    /// Returns this URI with `params` added to its query, skipping those that are `None`.
    pub fn with_params(&self, params: &[(&str, Option<&str>)]) -> String {
        let mut url = self.url.clone();
        let present = params
            .iter()
            .filter_map(|&(name, value)| Some((name, value?)));
        url.query_pairs_mut().extend_pairs(present);
        url.into()
    }

    /// Parses and validates a URI. A native app may use a private scheme, which is a domain name in
    /// reverse (RFC 8252, section 7.1).
    pub(crate) fn read(text: &str, allow_private_scheme: bool) -> Result<Self, RedirectError> {
        if text.chars().count() > MAX_LENGTH {
            return Err(RedirectError::TooLong);
        }
        let url = Url::parse(text).map_err(|_| RedirectError::NotHttps)?;
        let is_private = allow_private_scheme && is_private_scheme(url.scheme());
        let is_loopback_http = url.scheme() == "http" && loopback::has_loopback_host(&url);
        let has_safe_scheme = is_private || url.scheme() == "https" || is_loopback_http;
        if !has_safe_scheme {
            return Err(RedirectError::NotHttps);
        }

        // The `url` crate repairs input that other parsers would read differently, so the original
        // text is checked too.
        let slashes = if is_private && !url.has_authority() {
            ":/"
        } else {
            "://"
        };
        let after_scheme = text
            .get(url.scheme().len()..)
            .and_then(|rest| rest.strip_prefix(slashes));
        let before_query = after_scheme.and_then(|rest| rest.split('?').next());
        let mut parts = before_query.unwrap_or_default().split('/');
        let authority = parts
            .next()
            .filter(|host| !host.is_empty())
            .ok_or(RedirectError::NotHttps)?;
        if url.fragment().is_some() || authority.contains('@') {
            return Err(RedirectError::ExtraParts);
        }

        let is_forbidden = |c: char| c.is_whitespace() || c.is_control() || c == '\\';
        if text.contains(is_forbidden) || parts.any(is_dot_segment) {
            return Err(RedirectError::Ambiguous);
        }
        Ok(Self {
            text: text.to_owned(),
            url,
        })
    }
}

impl FromStr for RedirectUri {
    type Err = RedirectError;

    fn from_str(text: &str) -> Result<Self, RedirectError> {
        Self::read(text, false)
    }
}

impl Field for RedirectUri {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        text(value)?
            .parse()
            .map_err(|problem| Invalid::new("format", problem))
    }

    fn schema() -> Value {
        json!({"type": "string", "examples": ["https://mis.example/callback"]})
    }
}

/// Requiring a dot excludes `javascript`, `data` and the other schemes that a browser handles
/// itself.
fn is_private_scheme(scheme: &str) -> bool {
    scheme.contains('.')
}

fn is_dot_segment(segment: &str) -> bool {
    let decoded = percent_encoding::percent_decode_str(segment).decode_utf8_lossy();
    decoded == "." || decoded == ".."
}
