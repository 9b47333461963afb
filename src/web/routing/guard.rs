//! Who may call a route. A route cannot be registered without a guard, and the guard runs before its handler.

use std::sync::Arc;

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::HeaderMap;
use axum::http::request::Parts;
use uuid::Uuid;

use super::relayed::Relayed;
use crate::base::config::Config;
use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::domain::access::Caller;
use crate::domain::audit::Actor;
use crate::domain::login::{PendingLogin, Ticket};
use crate::domain::{access, login};
use crate::web::app::App;
use crate::web::http::headers;
use crate::web::http::operation::Describe;

#[derive(Clone, Copy, PartialEq)]
pub enum Listener {
    Public,
    Private,
}

#[derive(Clone)]
pub enum Guard {
    /// Anyone who reaches this listener, or either listener. The handler checks whatever the request carries.
    Open(Option<Listener>),
    /// The hosting key. The client then proves itself with its secret.
    Hosted,
    /// A live access token, with no verdict on its broker, client or user.
    LiveToken,
    Token(Need),
    /// The hosting key and a token.
    HostedToken,
    /// The hosting key and a token of the client that the path names, or of an administrator.
    OwnClient(Need),
    /// An administrator's token on the public listener, the service key on the private one.
    Admin(Need),
    /// The same, but the token may be any client's.
    AnyTokenOrService(Need),
    /// The service key, on the private listener only.
    Service,
    /// The token of a login that is under way.
    Login,
    /// That, or an access token that may replace a second factor.
    LoginOrFactorScopes,
}

/// The scopes that a route needs: the first set, or else the second.
#[derive(Clone)]
pub struct Need(Scopes, Option<Scopes>);

impl From<&str> for Need {
    /// `a b` needs both scopes; `a or b` needs one of them.
    fn from(text: &str) -> Self {
        let (first, second) =
            text.split_once(" or ").map_or((text, None), |(first, second)| (first, Some(second)));
        Self(Scopes::of(first), second.map(Scopes::of))
    }
}

impl Need {
    pub fn all(&self) -> Scopes {
        self.0.union(&self.1.clone().unwrap_or_default())
    }

    pub fn in_words(&self) -> String {
        self.1
            .as_ref()
            .map_or_else(|| format!("`{}`", self.0), |second| format!("`{}` or `{second}`", self.0))
    }

    async fn authorize(&self, app: &App, headers: &HeaderMap) -> Result<Caller> {
        let caller = identify(app, headers).await?;
        match &self.1 {
            Some(second) => caller.decide_either(&self.0, second),
            None => caller.decide(&self.0),
        }?;
        Ok(caller)
    }
}

impl Guard {
    pub const PUBLIC: Self = Self::Open(Some(Listener::Public));
    pub const PRIVATE: Self = Self::Open(Some(Listener::Private));

    pub fn admin(need: &str) -> Self {
        Self::Admin(need.into())
    }

    pub(super) fn serves(&self, listener: Listener) -> bool {
        match self {
            Self::Open(only) => only.is_none_or(|only| only == listener),
            Self::Admin(_) | Self::AnyTokenOrService(_) => true,
            Self::Service => listener == Listener::Private,
            _ => listener == Listener::Public,
        }
    }

    /// Refuses the request, or leaves in it what the handler may know of the caller.
    pub(super) async fn check(&self, app: &App, listener: Listener, request: &mut Parts) -> Result<()> {
        if matches!(self, Self::Hosted | Self::HostedToken | Self::OwnClient(_)) {
            access::check_hosting_key(&app.config.psks, headers::psk(&request.headers))?;
        }
        let caller = match (self, listener) {
            (Self::Open(_) | Self::Hosted, _) => return Ok(()),
            (Self::Service, _) | (Self::Admin(_) | Self::AnyTokenOrService(_), Listener::Private) => {
                check_service_key(&app.config, &request.headers)?;
                request.extensions.insert(Relayed::read(&request.headers));
                return Ok(());
            }
            (Self::Login | Self::LoginOrFactorScopes, _) => {
                match pending_login(app, &request.headers).await {
                    Ok(pending) => {
                        request.extensions.insert(pending);
                        return Ok(());
                    }
                    Err(error) if error.reason != Reason::TokenInvalid || matches!(self, Self::Login) => {
                        return Err(error);
                    }
                    Err(_) => Need::from(login::FACTOR_SCOPES).authorize(app, &request.headers).await?,
                }
            }
            (Self::LiveToken, _) => {
                let caller = identify(app, &request.headers).await?;
                Reason::TokenInvalid.when(caller.session.has_ended())?;
                caller
            }
            (Self::HostedToken, _) => Need::from("").authorize(app, &request.headers).await?,
            (Self::Token(need) | Self::AnyTokenOrService(need), _) => {
                need.authorize(app, &request.headers).await?
            }
            (Self::Admin(need), _) => administrator(need.authorize(app, &request.headers).await?)?,
            (Self::OwnClient(need), _) => {
                let caller = need.authorize(app, &request.headers).await.map_err(in_client_routes_words)?;
                in_own_client(caller, request).await?
            }
        };
        request.extensions.insert(Authorized(Arc::new(caller)));
        Ok(())
    }
}

async fn identify(app: &App, headers: &HeaderMap) -> Result<Caller> {
    app.access.identify(headers::bearer(headers)?, headers::api_key(headers)).await
}

async fn pending_login(app: &App, headers: &HeaderMap) -> Result<PendingLogin> {
    app.logins.find(Ticket::of_api(headers::bearer(headers)?)).await
}

fn check_service_key(config: &Config, headers: &HeaderMap) -> Result<()> {
    let given = config.service_key.as_ref().zip(headers::single(headers, "x-service-key"));
    Reason::ServiceKeyRejected
        .when(!config.trust_private_network && !given.is_some_and(|(key, given)| key.is(given)))
}

fn administrator(caller: Caller) -> Result<Caller> {
    if !caller.session.is_admin {
        return Err(Reason::Forbidden.hint("This route takes a token of a MITHRIL ADMIN client"));
    }
    Ok(caller)
}

/// The answer is the same whether or not the other client exists.
async fn in_own_client(caller: Caller, request: &mut Parts) -> Result<Caller> {
    // The list has no id in its path, and confines itself.
    let is_list = matches!(request.uri.path(), "/clients" | "/api/clients");
    if let Some(own) = caller.confined_to().filter(|_| !is_list)
        && first_id_in_path(request).await != Some(own)
    {
        return Err(Reason::Forbidden.hint("A token reaches only its own client"));
    }
    Ok(caller)
}

async fn first_id_in_path(request: &mut Parts) -> Option<Uuid> {
    let parameters = RawPathParams::from_request_parts(request, &()).await.ok()?;
    let (_name, value) = parameters.iter().next()?;
    value.parse().ok()
}

fn in_client_routes_words(error: Error) -> Error {
    match error.reason {
        Reason::BearerMissing | Reason::TokenInvalid => error.with_message("Access denied"),
        Reason::ScopeMissing => error.with_message("Invalid scopes"),
        _ => error,
    }
}

/// The caller whose token the guard accepted.
#[derive(Clone)]
pub struct Authorized(pub Arc<Caller>);

/// Whichever of the two [`Guard::LoginOrFactorScopes`] accepted.
pub struct Enrolling(pub login::Enroller);

fn left_by_guard<T: Clone + Send + Sync + 'static>(request: &Parts) -> Result<T> {
    request
        .extensions
        .get()
        .cloned()
        .ok_or_else(|| Error::internal("the route's guard does not suit its handler"))
}

/// `impl FromRequestParts` for something that a guard has already established.
macro_rules! extractors {
    ($($kind:ty: |$request:ident| $extract:expr;)*) => {$(
        impl<S: Sync> FromRequestParts<S> for $kind {
            type Rejection = Error;

            async fn from_request_parts($request: &mut Parts, _: &S) -> Result<Self> {
                $extract
            }
        }

        impl Describe for $kind {}
    )*};
}

extractors! {
    Authorized: |request| left_by_guard(request);
    PendingLogin: |request| left_by_guard(request);
    Actor: |request| Ok(match request.extensions.get() {
        Some(Authorized(caller)) => caller.session.actor(),
        None => request.extensions.get().map(Relayed::actor).unwrap_or_default(),
    });
    Enrolling: |request| match left_by_guard(request) {
        Ok(Authorized(caller)) => Ok(Self(login::Enroller::SignedIn(caller))),
        Err(_) => left_by_guard(request).map(|pending| Self(login::Enroller::LoggingIn(Box::new(pending)))),
    };
}

/// `None` where the service key stood in for a token.
impl<S: Sync> axum::extract::OptionalFromRequestParts<S> for Authorized {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Option<Self>> {
        Ok(request.extensions.get().cloned())
    }
}

impl Describe for Option<Authorized> {}
