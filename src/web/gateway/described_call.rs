//! Reads the method and path of the call that a proxy asks about.
//!
//! Proxies describe the call in different ways, and most also pass on the caller's own headers.
//! Mithril cannot tell which headers the proxy wrote, so all that are present must agree.

use axum::http::HeaderName;
use axum::http::request::Parts;

use crate::app::metrics::method_name;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context;
use crate::base::secrets::masking;
use crate::domain::access::gateway_rules::Rule;
use crate::web::http::headers;

pub const CHECK_PATH: &str = "/gateway/check";
const FORWARDED_METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const FORWARDED_URI: HeaderName = HeaderName::from_static("x-forwarded-uri");
const ORIGINAL_METHOD: HeaderName = HeaderName::from_static("x-original-method");
const ORIGINAL_URI: HeaderName = HeaderName::from_static("x-original-uri");
const ORIGINAL_URL: HeaderName = HeaderName::from_static("x-original-url");

/// Extracts the method or the path from a header's value.
type Reader = fn(&str) -> Option<&str>;

pub struct DescribedCall<'a> {
    pub method: &'a str,
    /// The path without the query string.
    pub path: &'a str,
}

impl<'a> DescribedCall<'a> {
    pub fn read(request: &'a Parts) -> Result<Self> {
        let call = match Self::from_path_suffix(request) {
            Some(call) => call,
            None => Self::from_forwarded_headers(request)?,
        };

        let describing_headers: [(HeaderName, Reader, &str); 5] = [
            (FORWARDED_METHOD, |method| Some(method), call.method),
            (ORIGINAL_METHOD, |method| Some(method), call.method),
            (FORWARDED_URI, path_of_uri, call.path),
            (ORIGINAL_URI, path_of_uri, call.path),
            (ORIGINAL_URL, path_of_url, call.path),
        ];
        for (name, read, expected) in describing_headers {
            let Some(value) = headers::if_sent(&request.headers, &name) else {
                continue;
            };
            if value.ok().and_then(read) != Some(expected) {
                let hint = format!(
                    "The header {name} describes another call than the one that was asked about"
                );
                return Err(no_rule(call.path, hint));
            }
        }
        Ok(call)
    }

    /// Envoy sends the call's own method, and appends the call's path to `CHECK_PATH`.
    fn from_path_suffix(request: &'a Parts) -> Option<Self> {
        let path = request
            .uri
            .path()
            .strip_prefix(CHECK_PATH)
            .filter(|path| !path.is_empty())?;
        Some(Self {
            method: request.method.as_str(),
            path,
        })
    }

    fn from_forwarded_headers(request: &'a Parts) -> Result<Self> {
        let method = headers::single(&request.headers, FORWARDED_METHOD);
        let path = headers::single(&request.headers, FORWARDED_URI).and_then(path_of_uri);
        let hint = "The proxy must send X-Forwarded-Method and X-Forwarded-Uri, once each";
        match (method, path) {
            (Some(method), Some(path)) => Ok(Self { method, path }),
            _ => Err(no_rule(path.unwrap_or_default(), hint)),
        }
    }

    pub fn record_refusal(&self, rule: Option<&Rule>) {
        let method = self
            .method
            .parse()
            .map_or("OTHER", |method| method_name(&method));
        let path = rule.map_or_else(|| masking::path(self.path), |rule| rule.path.clone());
        request_context::annotate(|log| {
            log.guarded_call = Some((method, path));
            log.scope = rule.map(|rule| rule.scopes.clone());
        });
    }

    pub fn no_rule_error(&self) -> Error {
        no_rule(
            self.path,
            "No rule has this method and path, or the path could be read as another one",
        )
    }
}

fn path_of_uri(uri: &str) -> Option<&str> {
    uri.split('?').next()
}

/// Avoids a URL parser, which would normalise the path into one that the back end will not receive.
fn path_of_url(url: &str) -> Option<&str> {
    if url.starts_with('/') {
        return path_of_uri(url);
    }
    let (_scheme, rest) = url.split_once("://")?;
    let end_of_host = rest.find(['/', '?', '#'])?;
    path_of_uri(&rest[end_of_host..])
}

fn no_rule(path: &str, hint: impl Into<String>) -> Error {
    Reason::NoGatewayRule
        .hint(hint.into())
        .with_message(format!("{} {path}", Reason::NoGatewayRule.message()))
}
