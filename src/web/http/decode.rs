//! Decodes a request's bytes into fields, within the limits on size, fields, depth and time.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::HeaderMap;
use axum::http::header::CONTENT_ENCODING;
use serde_json::Value;

use super::request;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Input, Object};

const MAX_BODY_BYTES: usize = 256 * 1024;
/// Room for a form of the console with a checkbox for each of a role's scopes.
const MAX_FIELDS: usize = 2500;
const MAX_DEPTH: usize = 32;
const BODY_TIMEOUT: Duration = Duration::from_secs(5);
const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

pub async fn read_bytes(headers: &HeaderMap, body: Body) -> Result<Bytes> {
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(Reason::BodyTooLarge.into());
    }
    let bytes =
        tokio::time::timeout(BODY_TIMEOUT, axum::body::to_bytes(body, MAX_BODY_BYTES)).await;
    let bytes = bytes.map_err(|_| Reason::BodyTooSlow)?.map_err(|error| {
        if error.into_inner().is::<http_body_util::LengthLimitError>() {
            Reason::BodyTooLarge.into()
        } else {
            Reason::Malformed.hint("The body is cut short or badly framed")
        }
    })?;
    ensure_supported_encoding(headers, &bytes)?;
    request::reserve_memory_for(&bytes).await?;
    Ok(bytes)
}

/// Refuses a body in an encoding that no route reads, which would otherwise get a misleading error
/// about missing fields. The bytes decide, because `Content-Type` is often wrong about a valid
/// body.
fn ensure_supported_encoding(headers: &HeaderMap, bytes: &[u8]) -> Result<()> {
    let encoding = match bytes.trim_ascii_start() {
        [b'-', b'-', ..] => "multipart/form-data",
        [b'<', ..] => "XML",
        [0x1f, 0x8b, ..] => "compressed with gzip",
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..] => "UTF-16",
        _ if headers.contains_key(CONTENT_ENCODING) && str::from_utf8(bytes).is_err() => {
            "compressed"
        }
        _ => return Ok(()),
    };
    let hint = "Send plain UTF-8: application/x-www-form-urlencoded \
                to the standard endpoints, JSON to the others";
    Err(Reason::Malformed
        .hint(hint)
        .with_message(format!("The body is {encoding}, which is not supported")))
}

pub fn json_object(bytes: &[u8]) -> Result<Object> {
    let malformed = |message: String| Error::from(Reason::Malformed).with_message(message);
    let too_deep = || {
        malformed(format!(
            "JSON must be nested at most {MAX_DEPTH} levels deep"
        ))
    };
    let bytes = bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes);
    if bytes.trim_ascii().is_empty() {
        return Ok(Object::new());
    }
    // serde_json's syntax errors give a position and never quote the body, so they can be shown.
    match serde_json::from_slice(bytes) {
        Ok(value) if depth(&value) > MAX_DEPTH => Err(too_deep()),
        Ok(Value::Object(object)) => Ok(object),
        Ok(_) => Err(malformed("The body must be a JSON object".into())),
        Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
        Err(error) => {
            let refusal = malformed(format!("The body is not valid JSON: {error}"));
            let hint = "The body is a form, and this route takes JSON. \
                        A form for tokens goes to /oauth/token";
            Err(if looks_like_form(bytes) {
                refusal.with_hint(hint)
            } else {
                refusal
            })
        }
    }
}

fn looks_like_form(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(u8::is_ascii_alphabetic) && bytes.contains(&b'=')
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(object) => 1 + object.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Decodes a query or a form. A repeated name is refused: parsers differ on which copy counts.
pub fn form_object(encoded: &[u8]) -> Result<Object> {
    let (fields, repeated) = fields_and_repeats(encoded)?;
    match repeated.first() {
        Some(name) => Err(repeated_field_error(name)),
        None => Ok(fields),
    }
}

/// Like `form_object`, but refuses only a repeat of one of `T`'s fields, because the standard
/// endpoints must ignore unknown parameters (RFC 6749, section 3.1).
pub fn standard_form<T: Input>(encoded: &[u8]) -> Result<Object> {
    let (fields, repeated) = fields_and_repeats(encoded)?;
    if !repeated.is_empty() {
        let known_fields = T::fields();
        let is_known = |name: &str| known_fields.iter().any(|field| field.name == name);
        if let Some(name) = repeated.iter().find(|name| is_known(name)) {
            return Err(repeated_field_error(name));
        }
    }
    Ok(fields)
}

fn fields_and_repeats(encoded: &[u8]) -> Result<(Object, Vec<String>)> {
    if url::form_urlencoded::parse(encoded)
        .nth(MAX_FIELDS)
        .is_some()
    {
        let message = format!("A form or a query must have at most {MAX_FIELDS} fields");
        return Err(Error::from(Reason::Malformed).with_message(message));
    }
    let mut fields = Object::new();
    let mut repeated = Vec::new();
    for (name, value) in url::form_urlencoded::parse(encoded) {
        if fields.insert(name.to_string(), value.into()).is_some() {
            repeated.push(name.into_owned());
        }
    }
    Ok((fields, repeated))
}

fn repeated_field_error(name: &str) -> Error {
    Error::invalid(name, "unique", "must be given once")
}
