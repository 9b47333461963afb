//! Extractors for bodies, queries and paths.

use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use serde_json::Value;
use uuid::Uuid;

use super::decode::{form_object, json_object, read_bytes};
use super::unread;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Input, Object};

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
        let (mut parts, body) = request.into_parts();
        let (fields, beside_wrapper) =
            unwrap(json_object(&read_bytes(&parts.headers, body).await?)?, T::WRAPPER)?;
        unread::read(&mut parts, fields, beside_wrapper).await.map(Self)
    }
}

/// The fields inside the wrapper, and whatever was sent beside it.
fn unwrap(mut body: Object, wrapper: Option<&str>) -> Result<(Object, Object)> {
    let Some(wrapper) = wrapper.filter(|_| !body.is_empty()) else { return Ok((body, Object::new())) };
    match body.remove(wrapper) {
        Some(Value::Object(fields)) => Ok((fields, body)),
        _ => {
            let problem = format!(r#"The `{wrapper}` wrapper is missing: send {{"{wrapper}": {{...}}}}"#);
            Err(Error::invalid(wrapper, "required", problem))
        }
    }
}

impl<S: Sync, T: Input> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let fields = form_object(parts.uri.query().unwrap_or_default().as_bytes())?;
        unread::read(parts, fields, Object::new()).await.map(Self)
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
