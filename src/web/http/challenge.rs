//! `WWW-Authenticate` for a refused Bearer token (RFC 6750, section 3). Stock OAuth libraries rely
//! on this header to know when to refresh a token.

use axum::http::header::WWW_AUTHENTICATE;
use axum::http::{HeaderName, HeaderValue};

use crate::base::error::{Error, Reason};

/// The RFC's error code for a refusal, if the refusal is about the token.
pub fn error_code(reason: Reason) -> Option<&'static str> {
    use Reason as R;
    match reason {
        R::TokenInvalid | R::UserBlocked | R::ClientBlocked | R::BrokerMismatch => {
            Some("invalid_token")
        }
        R::ScopeMissing | R::BrokerScopeMissing | R::UserRequired => Some("insufficient_scope"),
        _ => None,
    }
}

/// The challenge to send from a route that takes a Bearer token. Every 401 gets a challenge.
pub fn header(error: &Error) -> Option<[(HeaderName, HeaderValue); 1]> {
    let mut challenge = String::from(r#"Bearer realm="mithril""#);
    match error_code(error.reason) {
        Some(code) => challenge += &format!(r#", error="{code}""#),
        None if error.status() == 401 => {}
        None => return None,
    }
    // A scope contains no quote or backslash, so it needs no escaping.
    if !error.refused_scopes().is_empty() {
        challenge += &format!(r#", scope="{}""#, error.refused_scopes());
    }
    Some([(WWW_AUTHENTICATE, challenge.parse().ok()?)])
}
