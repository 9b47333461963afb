//! Extractors for bodies, queries and paths.

use axum::extract::path::ErrorKind;
use axum::extract::rejection::PathRejection;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::decode::{form_object, json_object, read_bytes};
use super::unknown_fields;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Both, Input, Object};

/// A JSON body, whatever its `Content-Type` says.
pub struct Body<T>(pub T);

/// A JSON body with two sets of fields: `T` inside its wrapper, and `Beside` next to the wrapper.
pub struct BodyWith<T, Beside>(pub T, pub Beside);

pub struct Query<T>(pub T);

/// The path's parameter, or a tuple of its parameters in order. An id that is not a UUID cannot
/// name any record, so it gets a 404.
pub struct Path<T>(pub T);

impl<S: Sync, T: Input> FromRequest<S> for Body<T> {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let (mut parts, mut fields, mut beside_wrapper) =
            read_unwrapped(request, T::WRAPPER).await?;
        for name in T::OUTSIDE_WRAPPER {
            fields.extend(beside_wrapper.remove_entry(*name));
        }
        unknown_fields::read(&mut parts, fields, beside_wrapper)
            .await
            .map(Self)
    }
}

impl<S: Sync, T: Input, Beside: Input> FromRequest<S> for BodyWith<T, Beside> {
    type Rejection = Error;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let (mut parts, fields, beside_wrapper) = read_unwrapped(request, T::WRAPPER).await?;
        let inner = unknown_fields::read(&mut parts, fields, Object::new()).await;
        let beside = unknown_fields::read(&mut parts, beside_wrapper, Object::new()).await;
        let Both(inner, beside) = Both::of(inner, beside)?;
        Ok(Self(inner, beside))
    }
}

async fn read_unwrapped(
    request: Request,
    wrapper: Option<&str>,
) -> Result<(Parts, Object, Object)> {
    let (parts, body) = request.into_parts();
    let bytes = read_bytes(&parts.headers, body).await?;
    let (fields, beside_wrapper) = split_wrapper(json_object(&bytes)?, wrapper)?;
    Ok((parts, fields, beside_wrapper))
}

/// The fields inside the wrapper, and whatever was sent beside it.
fn split_wrapper(mut body: Object, wrapper: Option<&str>) -> Result<(Object, Object)> {
    let wrapper = match wrapper {
        Some(wrapper) if !body.is_empty() => wrapper,
        _ => return Ok((body, Object::new())),
    };
    match body.remove(wrapper) {
        Some(Value::Object(fields)) => Ok((fields, body)),
        _ => {
            let problem =
                format!(r#"The `{wrapper}` wrapper is missing: send {{"{wrapper}": {{...}}}}"#);
            Err(Error::invalid(wrapper, "required", problem))
        }
    }
}

impl<S: Sync, T: Input> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let fields = form_object(parts.uri.query().unwrap_or_default().as_bytes())?;
        unknown_fields::read(parts, fields, Object::new())
            .await
            .map(Self)
    }
}

impl<S: Sync, T: DeserializeOwned + Send> FromRequestParts<S> for Path<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        match axum::extract::Path::from_request_parts(parts, &()).await {
            Ok(axum::extract::Path(parameters)) => Ok(Self(parameters)),
            Err(PathRejection::FailedToDeserializePathParams(failure)) => {
                Err(match failure.kind() {
                    ErrorKind::InvalidUtf8InPathParam { .. } => {
                        Reason::NotFound.hint("The path is not UTF-8")
                    }
                    ErrorKind::WrongNumberOfParameters { .. } => {
                        Error::internal("the route's path does not suit its handler")
                    }
                    _ => Reason::NotFound.hint("An id in the path is not a UUID"),
                })
            }
            Err(_) => Err(Error::internal("the route has no path parameters")),
        }
    }
}
