//! What a guard has established of the caller, as arguments for the handler.

use std::sync::Arc;

use axum::extract::{FromRequestParts, OptionalFromRequestParts};
use axum::http::request::Parts;

use super::describe::Describe;
use super::relayed::Relayed;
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
        left_by_guard(request)
    }
}

/// `None` where the service key stood in for a token.
impl<S: Sync> OptionalFromRequestParts<S> for Authorized {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Option<Self>> {
        Ok(request.extensions.get().cloned())
    }
}

impl<S: Sync> FromRequestParts<S> for PendingLogin {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        left_by_guard(request)
    }
}

/// Whichever of the two the guard accepted.
impl<S: Sync> FromRequestParts<S> for Enroller {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        match request.extensions.get() {
            Some(Authorized(caller)) => Ok(Self::SignedIn(Arc::clone(caller))),
            None => Ok(Self::LoggingIn(Box::new(left_by_guard(request)?))),
        }
    }
}

/// The token's user, or the one whom a sibling service names.
impl<S: Sync> FromRequestParts<S> for Actor {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        if let Some(Authorized(caller)) = request.extensions.get() {
            return Ok(caller.session.actor());
        }
        Ok(request
            .extensions
            .get()
            .map(Relayed::actor)
            .unwrap_or_default())
    }
}

fn left_by_guard<T: Clone + Send + Sync + 'static>(request: &Parts) -> Result<T> {
    let left = request.extensions.get().cloned();
    left.ok_or_else(|| Error::internal("the route's guard does not suit its handler"))
}

impl Describe for Authorized {}
impl Describe for Option<Authorized> {}
impl Describe for PendingLogin {}
impl Describe for Enroller {}
impl Describe for Actor {}
