//! How Mithril calls the services that its settings name.

use std::time::Duration;

use super::tls_roots;
use crate::base::error::{Error, Result};

/// Short, so that the user is still waiting to be told that the service cannot be reached.
const CONNECT_LIMIT: Duration = Duration::from_millis(2500);

/// It follows no redirect: what it sends is for the address that the operator gave, and no other.
pub fn new(time_limit: Duration) -> Result<reqwest::Client> {
    let roots = tls_roots::system_roots()
        .iter()
        .filter_map(|root| reqwest::Certificate::from_der(root).ok());
    let client = reqwest::Client::builder()
        .timeout(time_limit)
        .connect_timeout(CONNECT_LIMIT)
        .redirect(reqwest::redirect::Policy::none())
        .tls_certs_only(roots);
    client.build().map_err(Error::internal)
}

/// For the log. It leaves the URL out, which may hold credentials.
pub fn describe_failure(service: &str, error: reqwest::Error) -> String {
    if error.is_timeout() {
        format!("{service} did not answer in time")
    } else {
        format!("{service}: {}", error.without_url())
    }
}
