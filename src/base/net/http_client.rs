//! The HTTP client for calls to other services.

use std::error::Error as _;
use std::iter;
use std::time::Duration;

use reqwest::Certificate;

use super::tls_roots;
use crate::base::error::{Error, Result};

/// Short, so that the user is still waiting to be told that the service cannot be reached.
const CONNECT_TIMEOUT: Duration = Duration::from_millis(2500);
const MAX_REPLY_BYTES: usize = 1024 * 1024;

pub fn new(timeout: Duration) -> Result<reqwest::Client> {
    builder(timeout, None).build().map_err(Error::internal)
}

/// The client follows no redirects, because what it sends is meant only for the configured address.
/// With no `roots`, it trusts the system's.
pub fn builder(timeout: Duration, roots: Option<Vec<Certificate>>) -> reqwest::ClientBuilder {
    let roots = roots.unwrap_or_else(|| {
        let system = tls_roots::system_roots().iter();
        system
            .filter_map(|root| Certificate::from_der(root).ok())
            .collect()
    });
    reqwest::Client::builder()
        .timeout(timeout)
        .connect_timeout(CONNECT_TIMEOUT)
        .redirect(reqwest::redirect::Policy::none())
        .tls_certs_only(roots)
}

/// Fails with a cause for the log.
pub async fn read_body(service: &str, mut response: reqwest::Response) -> Result<Vec<u8>, String> {
    let failed = |error| describe_failure(service, error);
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        body.extend(chunk);
        if body.len() > MAX_REPLY_BYTES {
            return Err(format!("{service}'s reply is over 1 MiB"));
        }
    }
    Ok(body)
}

/// Describes a failed call for the log. The URL is left out, because it may hold credentials.
pub fn describe_failure(service: &str, error: reqwest::Error) -> String {
    if error.is_timeout() {
        return format!("{service} did not answer in time");
    }
    let error = error.without_url();
    match iter::successors(error.source(), |&cause| cause.source()).last() {
        Some(first_cause) => format!("{service}: {error}: {first_cause}"),
        None => format!("{service}: {error}"),
    }
}
