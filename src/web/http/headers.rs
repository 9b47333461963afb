//! The credentials that a request's headers carry.

use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, AsHeaderName};

use crate::base::error::{Reason, Result};
use crate::base::text::spelling;

pub const API_KEY: &str = "api-key";
pub const CONSUMER_ID: &str = "x-consumer-id";

/// A header's text. One that is blank or repeated counts as absent: another reader might pick the other copy.
pub fn single(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    let mut values = headers.get_all(name).iter();
    let only = values.next().filter(|_| values.next().is_none())?;
    Some(spelling::trim(str::from_utf8(only.as_bytes()).ok()?)).filter(|text| !text.is_empty())
}

/// A header that is repeated, or is not what its name calls for.
#[derive(Clone, Copy)]
pub struct Unreadable;

/// For a header that narrows what a call may do, where a repeated one must not count as absent.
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
    let (given, credentials) = single(headers, AUTHORIZATION)?.split_once([' ', '\t'])?;
    given
        .eq_ignore_ascii_case(scheme)
        .then(|| spelling::trim(credentials))
}

pub fn bearer(headers: &HeaderMap) -> Result<&str> {
    Ok(authorization(headers, "Bearer").ok_or(Reason::BearerMissing)?)
}

pub fn api_key(headers: &HeaderMap) -> Option<&str> {
    single(headers, API_KEY)
}

pub fn psk(headers: &HeaderMap) -> Option<&str> {
    single(headers, "x-custom-psk")
}
