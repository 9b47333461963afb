//! Reads credentials and other single-valued headers from a request.

use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, AsHeaderName};

use crate::base::error::{Reason, Result};
use crate::base::text::spelling;

pub const API_KEY: &str = "api-key";
pub const CONSUMER_ID: &str = "x-consumer-id";

/// Returns a header's trimmed text. A blank header counts as absent. So does a repeated one,
/// because another reader of the request might pick the other copy.
pub fn single(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    let mut values = headers.get_all(name).iter();
    let value = values.next()?;
    if values.next().is_some() {
        return None;
    }
    let text = spelling::trim(str::from_utf8(value.as_bytes()).ok()?);
    if text.is_empty() { None } else { Some(text) }
}

/// The header is repeated, or its value is malformed.
#[derive(Clone, Copy)]
pub struct Unreadable;

/// Like `single`, but tells a repeated header from an absent one. Use it for a header that
/// restricts a call, where ignoring the header would lift the restriction.
pub fn if_sent(
    headers: &HeaderMap,
    name: impl AsHeaderName + Copy,
) -> Option<Result<&str, Unreadable>> {
    let is_sent = headers
        .get_all(name)
        .iter()
        .any(|value| !value.as_bytes().trim_ascii().is_empty());
    is_sent.then(|| single(headers, name).ok_or(Unreadable))
}

/// What follows `scheme` in the `Authorization` header.
pub fn authorization<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (sent_scheme, credentials) = single(headers, AUTHORIZATION)?.split_once([' ', '\t'])?;
    sent_scheme
        .eq_ignore_ascii_case(scheme)
        .then(|| spelling::trim(credentials))
}

pub fn bearer(headers: &HeaderMap) -> Result<&str> {
    Ok(authorization(headers, "Bearer").ok_or(Reason::BearerMissing)?)
}

pub fn api_key(headers: &HeaderMap) -> Option<&str> {
    single(headers, API_KEY)
}

pub fn hosting_key(headers: &HeaderMap) -> Option<&str> {
    single(headers, "x-custom-psk")
}
