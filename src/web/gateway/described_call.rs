//! Which call a proxy asks about.
//!
//! Proxies say it in different ways, and most pass the caller's own headers on too. Mithril cannot tell which of
//! them the proxy wrote, so all that are there must agree.

use axum::http::HeaderName;
use axum::http::request::Parts;

use crate::app::metrics::method_name;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context;
use crate::base::secrets::masking;
use crate::domain::access::gateway_rules::Rule;
use crate::web::http::headers;

pub const CHECK: &str = "/gateway/check";
const FORWARDED_METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const FORWARDED_URI: HeaderName = HeaderName::from_static("x-forwarded-uri");
const ORIGINAL_METHOD: HeaderName = HeaderName::from_static("x-original-method");
const ORIGINAL_URI: HeaderName = HeaderName::from_static("x-original-uri");
const ORIGINAL_URL: HeaderName = HeaderName::from_static("x-original-url");

/// Finds the method or the path in a header's text.
type Reader = fn(&str) -> Option<&str>;

pub struct DescribedCall<'a> {
    pub method: &'a str,
    /// Without its query.
    pub path: &'a str,
}

impl<'a> DescribedCall<'a> {
    pub fn read(request: &'a Parts) -> Result<Self> {
        let call = Self::appended(request).map_or_else(|| Self::forwarded(request), Ok)?;
        let spellings: [(HeaderName, Reader, &str); 5] = [
            (FORWARDED_METHOD, |method| Some(method), call.method),
            (ORIGINAL_METHOD, |method| Some(method), call.method),
            (FORWARDED_URI, path_of_uri, call.path),
            (ORIGINAL_URI, path_of_uri, call.path),
            (ORIGINAL_URL, path_of_url, call.path),
        ];
        for (name, read, expected) in spellings {
            if headers::if_sent(&request.headers, &name)
                .is_some_and(|text| text.ok().and_then(read) != Some(expected))
            {
                let hint = format!(
                    "The header {name} describes another call than the one that was asked about"
                );
                return Err(no_rule(call.path, hint));
            }
        }
        Ok(call)
    }

    /// Envoy asks with the call's own method, and appends its path to ours.
    fn appended(request: &'a Parts) -> Option<Self> {
        let path = request
            .uri
            .path()
            .strip_prefix(CHECK)
            .filter(|path| !path.is_empty())?;
        Some(Self {
            method: request.method.as_str(),
            path,
        })
    }

    fn forwarded(request: &'a Parts) -> Result<Self> {
        let method = headers::single(&request.headers, FORWARDED_METHOD);
        let path = headers::single(&request.headers, FORWARDED_URI).and_then(path_of_uri);
        let hint = "The proxy must send X-Forwarded-Method and X-Forwarded-Uri, once each";
        let call = method.zip(path).map(|(method, path)| Self { method, path });
        call.ok_or_else(|| no_rule(path.unwrap_or_default(), hint))
    }

    pub fn note_as_refused(&self, rule: Option<&Rule>) {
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

    pub fn has_no_rule(&self) -> Error {
        no_rule(
            self.path,
            "No rule has this method and path, or the path could be read as another one",
        )
    }
}

fn path_of_uri(uri: &str) -> Option<&str> {
    uri.split('?').next()
}

/// Not through a URL parser, which would tidy the path into one that the back end will not get.
fn path_of_url(url: &str) -> Option<&str> {
    if url.starts_with('/') {
        return path_of_uri(url);
    }
    let (_scheme, rest) = url.split_once("://")?;
    path_of_uri(&rest[rest.find(['/', '?', '#'])?..])
}

fn no_rule(path: &str, hint: impl Into<String>) -> Error {
    Reason::NoGatewayRule
        .hint(hint.into())
        .with_message(format!("{} {path}", Reason::NoGatewayRule.message()))
}
