//! Handles input that a route does not read. No field is dropped silently: a likely mistake is
//! refused, and any other unknown field is listed in the reply.

use axum::body::Body;
use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::request::Parts;
use axum::http::{HeaderName, HeaderValue, Method};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use super::decode::{json_object, read_bytes};
use super::headers::CONSUMER_ID;
use super::request;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::input::{Input, Object, misspelling};

/// Repeats `meta.ignored`, for the replies that have no envelope.
pub const HEADER: HeaderName = HeaderName::from_static("x-ignored-fields");
/// Stands for a body whose fields have no names to list.
const WHOLE_BODY: &str = "(body)";
const MAX_MISTAKES: usize = 20;

/// Reads `T` from a query or a body of eHealth's dialect, and accounts for every other field.
pub async fn read<T: Input>(
    request: &mut Parts,
    mut fields: Object,
    mut beside_wrapper: Object,
) -> Result<T> {
    let known_names = T::names_read(&fields);
    let is_known = |name: &String| known_names.contains(&name.as_str());
    if beside_wrapper.is_empty() && fields.keys().all(is_known) && !fields.is_empty() {
        return T::read(&fields);
    }

    let path = PathParameters::read(request).await;
    fields.retain(|name, value| is_known(name) || !path.repeats(name, value));
    beside_wrapper.retain(|name, value| !path.repeats(name, value));

    // A stray field can only be a mistake for a known field that is absent. If the known field was
    // sent as well, nothing is lost by ignoring the stray one.
    let absent: Vec<_> = known_names
        .iter()
        .copied()
        .filter(|name| !fields.contains_key(*name))
        .collect();
    let strays = fields
        .iter()
        .filter(|(name, _)| !is_known(name))
        .chain(&beside_wrapper);
    let input = with_mistakes(T::read(&fields), find_mistakes::<T>(strays, &absent))?;

    // A change in which no field is known would otherwise succeed without doing what was meant.
    if is_change(request) && !fields.keys().any(is_known) {
        let place = if request.method == Method::DELETE {
            "query"
        } else {
            "body"
        };
        let expected = known_names.join(", ");
        refuse_ignored(&format!("is not read here; the {place} takes {expected}"))?;
    }
    Ok(input)
}

/// Returns the stray fields that are mistakes, and records the others as ignored.
fn find_mistakes<'a, T: Input>(
    strays: impl Iterator<Item = (&'a String, &'a Value)>,
    absent: &[&str],
) -> Vec<Invalid> {
    let mut mistakes = Vec::new();
    for (name, value) in strays {
        let is_blank = value.as_str().is_some_and(|text| text.trim().is_empty());
        match as_mistake::<T>(name, absent) {
            Some(mistake) if !is_blank && mistakes.len() < MAX_MISTAKES => mistakes.push(mistake),
            _ => request::record_ignored(name),
        }
    }
    mistakes
}

/// A field is a mistake if it belongs inside the wrapper, or is a misspelling of an absent field.
fn as_mistake<T: Input>(name: &str, absent: &[&str]) -> Option<Invalid> {
    if let Some(wrapper) = T::WRAPPER
        && absent.contains(&name)
    {
        let problem = format!("must be inside the `{wrapper}` wrapper");
        return Some(Invalid::new("schema", problem).at(name));
    }
    misspelling(name, absent)
}

/// The input's own errors stay first, because the first one is the message that clients match on.
fn with_mistakes<T>(read: Result<T>, mut mistakes: Vec<Invalid>) -> Result<T> {
    match read {
        Ok(_) if !mistakes.is_empty() => Err(mistakes.into()),
        Err(error) if error.reason == Reason::ValidationFailed && !mistakes.is_empty() => {
            let listed = error.invalid_fields();
            mistakes.retain(|mistake| listed.iter().all(|invalid| invalid.field != mistake.field));
            Err(Error::all_of([Some(error), Some(mistakes.into())]))
        }
        read => read,
    }
}

/// True if the request's fields say what to change or delete. An action, such as blocking a user,
/// does its work without any fields.
fn is_change(request: &Parts) -> bool {
    matches!(request.method, Method::PUT | Method::PATCH | Method::DELETE)
        && !request.uri.path().contains("/actions/")
}

/// Refuses the request if any of its query or body would be ignored.
pub fn refuse_ignored(problem: &str) -> Result<()> {
    let fields = request::ignored()
        .into_iter()
        .filter(|name| name != CONSUMER_ID);
    let invalid: Vec<_> = fields
        .map(|name| Invalid::new("schema", problem).at(&name))
        .collect();
    if invalid.is_empty() {
        Ok(())
    } else {
        Err(invalid.into())
    }
}

/// Records unknown fields as ignored, for the standard endpoints: RFC 6749 forbids refusing them.
pub fn record_unknown<T: Input>(fields: &Object) {
    let known_names = T::names_read(fields);
    for name in fields
        .keys()
        .filter(|name| !known_names.contains(&name.as_str()))
    {
        request::record_ignored(name);
    }
}

/// Records the query's fields as ignored, for a route that takes no query.
pub async fn record_ignored_query(request: &mut Parts) {
    let path = PathParameters::read(request).await;
    let query = request.uri.query().unwrap_or_default();
    for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
        if !path.repeats(&name, &value.into()) {
            request::record_ignored(&name);
        }
    }
}

/// Records the body's fields as ignored, for a route that takes no body.
pub async fn record_ignored_body(request: &mut Parts, body: Body) {
    // A proxy's GET may carry the length of a body that it never sends.
    if matches!(request.method, Method::GET | Method::HEAD) {
        return request::record_ignored(WHOLE_BODY);
    }
    let fields = match read_bytes(&request.headers, body).await {
        // Some HTTP libraries send these bodies to mean "no fields".
        Ok(bytes) if matches!(bytes.trim_ascii(), b"[]" | b"null" | b"\"\"") => return,
        bytes => bytes.and_then(|bytes| json_object(&bytes)),
    };
    let Ok(fields) = fields else {
        return request::record_ignored(WHOLE_BODY);
    };
    let path = PathParameters::read(request).await;
    let record = |name: &str, value: &Value| {
        if !path.repeats(name, value) {
            request::record_ignored(name);
        }
    };
    for (name, value) in &fields {
        match value.as_object() {
            Some(wrapped) => wrapped.iter().for_each(|(name, value)| record(name, value)),
            None => record(name, value),
        }
    }
}

pub fn header(ignored: &[String]) -> Option<(HeaderName, HeaderValue)> {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'_')
        .remove(b'-')
        .remove(b'.')
        .remove(b'(')
        .remove(b')');
    if ignored.is_empty() {
        return None;
    }
    let names: Vec<_> = ignored
        .iter()
        .map(|name| utf8_percent_encode(name, ESCAPED).to_string())
        .collect();
    Some((HEADER, names.join(", ").parse().ok()?))
}

struct PathParameters(Option<RawPathParams>);

impl PathParameters {
    async fn read(request: &mut Parts) -> Self {
        Self(RawPathParams::from_request_parts(request, &()).await.ok())
    }

    /// True if the field only repeats a path parameter. eHealth's integration layer copies the
    /// path's ids into the query and the body, and also sends a client's id as `allowed_client_id`.
    fn repeats(&self, name: &str, value: &Value) -> bool {
        let name = name.strip_prefix("allowed_").unwrap_or(name);
        let sent = value.as_str().unwrap_or_default().trim();
        self.0
            .iter()
            .flatten()
            .any(|(key, text)| key == name && text.eq_ignore_ascii_case(sent))
    }
}
