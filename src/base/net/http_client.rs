//! The HTTP client for calls to other services.

use std::time::Duration;

use super::tls_roots;
use crate::base::error::{Error, Result};

/// Short, so that the user is still waiting to be told that the service cannot be reached.
const CONNECT_TIMEOUT: Duration = Duration::from_millis(2500);

/// The client follows no redirects, because what it sends is meant only for the configured address.
pub fn new(timeout: Duration) -> Result<reqwest::Client> {
    let roots = tls_roots::system_roots()
        .iter()
        .filter_map(|root| reqwest::Certificate::from_der(root).ok());
    let client = reqwest::Client::builder()
        .timeout(timeout)
        .connect_timeout(CONNECT_TIMEOUT)
        .redirect(reqwest::redirect::Policy::none())
        .tls_certs_only(roots);
    client.build().map_err(Error::internal)
}

/// Describes a failed call for the log. The URL is left out, because it may hold credentials.
pub fn describe_failure(service: &str, error: reqwest::Error) -> String {
    if error.is_timeout() {
        format!("{service} did not answer in time")
    } else {
        format!("{service}: {}", error.without_url())
    }
}
