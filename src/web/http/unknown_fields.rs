//! What becomes of input that a route does not read. None is dropped in silence: a mistake is refused, and the
//! rest is listed in the reply.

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

/// `meta.ignored` again, for the replies that have no envelope.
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
    let known = T::names_read(&fields);
    let is_known = |name: &String| known.contains(&name.as_str());
    if beside_wrapper.is_empty() && fields.keys().all(is_known) && !fields.is_empty() {
        return T::read(&fields);
    }
    let path = PathValues::of(request).await;
    fields.retain(|name, value| is_known(name) || !path.repeats(name, value));
    beside_wrapper.retain(|name, value| !path.repeats(name, value));

    // A field that was also sent in its right form has lost nothing, so only the others can have been meant.
    let absent: Vec<_> = known
        .iter()
        .copied()
        .filter(|name| !fields.contains_key(*name))
        .collect();
    let strays = fields
        .iter()
        .filter(|(name, _)| !is_known(name))
        .chain(&beside_wrapper);
    let input = with_mistakes(T::read(&fields), sort_out::<T>(strays, &absent))?;

    if is_change(request) && !fields.keys().any(is_known) {
        let place = if request.method == Method::DELETE {
            "query"
        } else {
            "body"
        };
        refuse_ignored(&format!(
            "is not read here; the {place} takes {}",
            known.join(", ")
        ))?;
    }
    Ok(input)
}

/// Returns the stray fields that are mistakes, and notes the rest as ignored.
fn sort_out<'a, T: Input>(
    strays: impl Iterator<Item = (&'a String, &'a Value)>,
    absent: &[&str],
) -> Vec<Invalid> {
    let mut mistakes = Vec::new();
    for (name, value) in strays {
        let is_blank = value.as_str().is_some_and(|text| text.trim().is_empty());
        match mistake::<T>(name, absent) {
            Some(mistake) if !is_blank && mistakes.len() < MAX_MISTAKES => mistakes.push(mistake),
            _ => request::note_ignored(name),
        }
    }
    mistakes
}

fn mistake<T: Input>(name: &str, absent: &[&str]) -> Option<Invalid> {
    match T::WRAPPER.filter(|_| absent.contains(&name)) {
        Some(wrapper) => {
            Some(Invalid::new("schema", format!("must be inside the `{wrapper}` wrapper")).at(name))
        }
        None => misspelling(name, absent),
    }
}

/// The input's own errors stay first, because the first one is the message that clients match on.
fn with_mistakes<T>(read: Result<T>, mut mistakes: Vec<Invalid>) -> Result<T> {
    match read {
        Ok(_) if !mistakes.is_empty() => Err(mistakes.into()),
        Err(error) if error.reason == Reason::ValidationFailed && !mistakes.is_empty() => {
            mistakes.retain(|mistake| {
                error
                    .invalid_fields()
                    .iter()
                    .all(|listed| listed.field != mistake.field)
            });
            Err(Error::all_of([Some(error), Some(mistakes.into())]))
        }
        read => read,
    }
}

/// A request whose fields say what to change or delete. An action such as a block does its work without any.
fn is_change(request: &Parts) -> bool {
    matches!(request.method, Method::PUT | Method::PATCH | Method::DELETE)
        && !request.uri.path().contains("/actions/")
}

/// Refuses the request if any of its query or body would be ignored.
pub fn refuse_ignored(problem: &str) -> Result<()> {
    let fields = request::ignored()
        .into_iter()
        .filter(|name| name != CONSUMER_ID);
    let each: Vec<_> = fields
        .map(|name| Invalid::new("schema", problem).at(&name))
        .collect();
    if each.is_empty() {
        Ok(())
    } else {
        Err(each.into())
    }
}

/// For the standard endpoints, where RFC 6749 forbids refusing an unknown parameter.
pub fn note_unknown<T: Input>(fields: &Object) {
    let known = T::names_read(fields);
    for name in fields.keys().filter(|name| !known.contains(&name.as_str())) {
        request::note_ignored(name);
    }
}

/// For a route that takes no query.
pub async fn note_query(request: &mut Parts) {
    let path = PathValues::of(request).await;
    for (name, value) in
        url::form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes())
    {
        if !path.repeats(&name, &value.into()) {
            request::note_ignored(&name);
        }
    }
}

/// For a route that takes no body.
pub async fn note_body(request: &mut Parts, body: Body) {
    // A proxy's GET may carry the length of a body that it never sends.
    if matches!(request.method, Method::GET | Method::HEAD) {
        return request::note_ignored(WHOLE_BODY);
    }
    let fields = match read_bytes(&request.headers, body).await {
        // How some HTTP libraries write "no fields".
        Ok(bytes) if matches!(bytes.trim_ascii(), b"[]" | b"null" | b"\"\"") => return,
        bytes => bytes.and_then(|bytes| json_object(&bytes)),
    };
    let Ok(fields) = fields else {
        return request::note_ignored(WHOLE_BODY);
    };
    let path = PathValues::of(request).await;
    for field in &fields {
        let unwrapped = field
            .1
            .as_object()
            .map_or_else(|| vec![field], |wrapped| wrapped.iter().collect());
        for (name, _) in unwrapped
            .into_iter()
            .filter(|(name, value)| !path.repeats(name, value))
        {
            request::note_ignored(name);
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

struct PathValues(Option<RawPathParams>);

impl PathValues {
    async fn of(request: &mut Parts) -> Self {
        Self(RawPathParams::from_request_parts(request, &()).await.ok())
    }

    /// The integration layer copies a path's ids into the query and the body, a client's also as `allowed_client_id`.
    fn repeats(&self, name: &str, value: &Value) -> bool {
        let name = name.strip_prefix("allowed_").unwrap_or(name);
        let given = value.as_str().unwrap_or_default().trim();
        self.0
            .iter()
            .flatten()
            .any(|(key, text)| key == name && text.eq_ignore_ascii_case(given))
    }
}
