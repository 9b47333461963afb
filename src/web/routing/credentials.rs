//! Extractors that give a handler what the guard has established about the caller.

use std::sync::Arc;

use axum::extract::{FromRequestParts, OptionalFromRequestParts};
use axum::http::request::Parts;

use super::describe::Describe;
use super::relayed::Relayed;
use crate::app::App;
use crate::base::error::{Error, Result};
use crate::domain::access::Caller;
use crate::domain::login::{Enroller, PendingLogin};
use crate::domain::store::audit::Actor;

/// The caller whose token the guard accepted.
#[derive(Clone)]
pub struct Authorized(pub Arc<Caller>);

impl<S: Sync> FromRequestParts<S> for Authorized {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        guard_extension(request)
    }
}

/// `None` if the caller sent the service key instead of a token.
impl<S: Sync> OptionalFromRequestParts<S> for Authorized {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Option<Self>> {
        Ok(request.extensions.get().cloned())
    }
}

impl<S: Sync> FromRequestParts<S> for PendingLogin {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        guard_extension(request)
    }
}

/// The access token or the pending login, whichever the guard accepted.
impl<S: Sync> FromRequestParts<S> for Enroller {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        match request.extensions.get() {
            Some(Authorized(caller)) => Ok(Self::SignedIn(Arc::clone(caller))),
            None => Ok(Self::LoggingIn(Box::new(guard_extension(request)?))),
        }
    }
}

/// The token's holder, or the sibling service with the user whom it names in `x-consumer-id`.
impl FromRequestParts<App> for Actor {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, app: &App) -> Result<Self> {
        if let Some(Authorized(caller)) = request.extensions.get() {
            return caller.actor(&app.pool).await;
        }
        let relayed: Relayed = guard_extension(request)?;
        Ok(Self::Service {
            key: guard_extension(request)?,
            user_id: relayed.user_id().unwrap_or_default(),
        })
    }
}

fn guard_extension<T: Clone + Send + Sync + 'static>(request: &Parts) -> Result<T> {
    let extension = request.extensions.get().cloned();
    extension.ok_or_else(|| Error::internal("the route's guard does not suit its handler"))
}

impl Describe for Authorized {}
impl Describe for Option<Authorized> {}
impl Describe for PendingLogin {}
impl Describe for Enroller {}
impl Describe for Actor {}
