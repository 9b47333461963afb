//! Extractors for bodies, queries and paths, with the limits on each.

use std::time::Duration;

use axum::body::{Bytes, HttpBody};
use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use serde_json::Value;
use uuid::Uuid;

use crate::error::{Error, Reason, Result};
use crate::input::{Input, Object};

const MAX_BODY: usize = 256 * 1024;
const MAX_DEPTH: usize = 32;
const BODY_TIME: Duration = Duration::from_secs(5);

/// A JSON body, whatever its `Content-Type` says.
pub struct Body<T>(pub T);

pub struct Query<T>(pub T);

/// The ids in a path, by the names that the route gives them. Anything but a UUID names nothing: 404.
#[derive(Clone, Default)]
pub struct Ids(Vec<(String, Uuid)>);

/// A path's one parameter, as text.
pub struct Segment(pub String);

impl<S: Sync, T: Input> FromRequest<S> for Body<T> {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        T::read_body(&json_object(&read_bytes(request).await?)?).map(Self)
    }
}

impl<S: Sync, T: Input> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        T::read(&form_object(parts.uri.query().unwrap_or_default().as_bytes())?).map(Self)
    }
}

impl<S: Sync> FromRequestParts<S> for Ids {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let params = path_params(parts).await?;
        let ids = params.iter().map(|(name, text)| Some((name.to_owned(), text.parse().ok()?)));
        ids.collect::<Option<_>>()
            .map(Self)
            .ok_or_else(|| Reason::NotFound.hint("An id in the path is not a UUID"))
    }
}

impl<S: Sync> FromRequestParts<S> for Segment {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let params = path_params(parts).await?;
        Ok(Self(params.iter().next().ok_or(Reason::NotFound)?.1.to_owned()))
    }
}

async fn path_params(parts: &mut Parts) -> Result<RawPathParams> {
    RawPathParams::from_request_parts(parts, &())
        .await
        .map_err(|_| Reason::NotFound.hint("The path is not UTF-8"))
}

impl Ids {
    pub fn of(name: &str, id: Uuid) -> Self {
        Self(vec![(name.to_owned(), id)])
    }

    /// Narrows what the path reaches to one owner's records, if there is an owner.
    pub fn owned_by(mut self, name: &str, owner: Option<Uuid>) -> Self {
        self.0.extend(owner.map(|id| (name.to_owned(), id)));
        self
    }

    pub fn get(&self, name: &str) -> Option<Uuid> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, id)| *id)
    }

    /// For a name that the handler's route is known to have.
    pub fn named(&self, name: &str) -> Result<Uuid> {
        self.get(name).ok_or_else(|| Error::internal(format!("the route has no {{{name}}}")))
    }
}

pub async fn read_bytes(request: Request) -> Result<Bytes> {
    let body = request.into_body();
    Reason::BodyTooLarge.when(body.size_hint().lower() > MAX_BODY as u64)?;
    let bytes = tokio::time::timeout(BODY_TIME, axum::body::to_bytes(body, MAX_BODY)).await;
    bytes.map_err(|_| Reason::BodyTooSlow)?.map_err(|error| {
        if error.into_inner().is::<http_body_util::LengthLimitError>() {
            Reason::BodyTooLarge.into()
        } else {
            Reason::Malformed.hint("The body is cut short or badly framed")
        }
    })
}

fn json_object(bytes: &[u8]) -> Result<Object> {
    let malformed = |message: String| Error::from(Reason::Malformed).with_message(message);
    let too_deep = || malformed(format!("JSON must be nested at most {MAX_DEPTH} levels deep"));
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    if bytes.trim_ascii().is_empty() {
        return Ok(Object::new());
    }
    // A syntax error gives a position and never quotes the text.
    match serde_json::from_slice(bytes) {
        Ok(value) if depth(&value) > MAX_DEPTH => Err(too_deep()),
        Ok(Value::Object(object)) => Ok(object),
        Ok(_) => Err(malformed("The body must be a JSON object".into())),
        Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
        Err(error) => Err(malformed(format!("The body is not valid JSON: {error}"))),
    }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(object) => 1 + object.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// A query or a form. A repeated name is refused, as RFC 6749 asks: readers differ on which copy counts.
pub fn form_object(encoded: &[u8]) -> Result<Object> {
    let mut object = Object::new();
    for (name, value) in url::form_urlencoded::parse(encoded) {
        if object.insert(name.to_string(), value.into()).is_some() {
            return Err(Error::invalid(&name, "unique", "must be given once"));
        }
    }
    Ok(object)
}
