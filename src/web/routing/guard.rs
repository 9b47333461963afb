//! Who may call a route. A route cannot be registered without a guard, and the guard runs before its handler.

use std::sync::Arc;

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::HeaderMap;
use axum::http::request::Parts;

use super::credentials::Authorized;
use super::relayed::Relayed;
use super::required_scopes::RequiredScopes;
use crate::app::App;
use crate::base::config::Config;
use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::domain::access::{self, Caller};
use crate::domain::login::{FACTOR_SCOPES, PendingLogin, Ticket};
use crate::web::http::headers;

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
    /// The same, but a public client has neither. Only the body tells, so `ClientForm` checks the key.
    HostedUnlessPublic,
    /// A live access token, with no verdict on its broker, client or user.
    LiveToken,
    /// A user's token.
    Token(RequiredScopes),
    /// The hosting key and a user's token.
    HostedToken,
    /// The hosting key and a token of the client that the path names, or of an administrator.
    OwnClient(RequiredScopes),
    /// An administrator's token on the public listener, the service key on the private one.
    Admin(RequiredScopes),
    /// The same, but the token may be any client's.
    AnyTokenOrService(RequiredScopes),
    /// The service key, on the private listener only.
    Service,
    /// The API key of a client whose type holds this scope. The app then proves itself with its secret.
    TrustedApp(&'static str),
    /// The token of a login that is under way.
    Login,
    /// That, or an access token that may replace a second factor.
    LoginOrFactorScopes,
}

impl Guard {
    pub const PUBLIC: Self = Self::Open(Some(Listener::Public));
    pub const PRIVATE: Self = Self::Open(Some(Listener::Private));

    pub fn admin(need: &str) -> Self {
        Self::Admin(need.into())
    }

    pub(super) fn administrators_need(&self) -> Option<&RequiredScopes> {
        if let Self::Admin(need) | Self::AnyTokenOrService(need) = self {
            Some(need)
        } else {
            None
        }
    }

    pub(super) fn serves(&self, listener: Listener) -> bool {
        match self {
            Self::Open(only) => only.is_none_or(|only| only == listener),
            Self::Admin(_) | Self::AnyTokenOrService(_) => true,
            Self::Service => listener == Listener::Private,
            _ => listener == Listener::Public,
        }
    }

    pub(super) fn takes_token(&self, listener: Listener) -> bool {
        listener == Listener::Public
            && !matches!(self, Self::Open(_) | Self::Hosted | Self::TrustedApp(_))
    }

    /// Refuses the request, or leaves in it what the handler may know of the caller.
    pub(super) async fn check(
        &self,
        app: &App,
        listener: Listener,
        request: &mut Parts,
    ) -> Result<()> {
        if matches!(self, Self::Hosted | Self::HostedToken | Self::OwnClient(_)) {
            access::check_hosting_key(&app.config.psks, headers::psk(&request.headers))?;
        }
        let caller = match (self, listener) {
            (Self::Open(_) | Self::Hosted | Self::HostedUnlessPublic, _) => return Ok(()),
            (Self::TrustedApp(scope), _) => {
                return check_trusted_key(app, &request.headers, scope).await;
            }
            (Self::Service, _)
            | (Self::Admin(_) | Self::AnyTokenOrService(_), Listener::Private) => {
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
                    // No login has this token, so it may be an access token.
                    Err(error)
                        if error.reason == Reason::TokenInvalid
                            && matches!(self, Self::LoginOrFactorScopes) =>
                    {
                        authorize_user(app, &request.headers, &RequiredScopes::from(FACTOR_SCOPES))
                            .await?
                    }
                    Err(error) => return Err(error),
                }
            }
            (Self::LiveToken, _) => {
                let caller = app
                    .access
                    .identify_user_or_service(headers::bearer(&request.headers)?, None)
                    .await?;
                if caller.session.has_ended() {
                    return Err(Reason::TokenInvalid.into());
                }
                caller
            }
            (Self::HostedToken, _) => {
                authorize_user(app, &request.headers, &RequiredScopes::from("")).await?
            }
            (Self::Token(need), _) => authorize_user(app, &request.headers, need).await?,
            (Self::AnyTokenOrService(need), _) => authorize(app, &request.headers, need).await?,
            (Self::Admin(need), _) => administrator(authorize(app, &request.headers, need).await?)?,
            (Self::OwnClient(need), _) => {
                let caller = authorize(app, &request.headers, need)
                    .await
                    .map_err(in_client_routes_words)?;
                ensure_own_client(&caller, request).await?;
                caller
            }
        };
        request.extensions.insert(Authorized(Arc::new(caller)));
        Ok(())
    }
}

async fn authorize(app: &App, headers: &HeaderMap, need: &RequiredScopes) -> Result<Caller> {
    let caller = app
        .access
        .identify_user_or_service(headers::bearer(headers)?, headers::api_key(headers))
        .await?;
    need.ensure_met_by(&caller)?;
    Ok(caller)
}

async fn authorize_user(app: &App, headers: &HeaderMap, need: &RequiredScopes) -> Result<Caller> {
    authorize(app, headers, need).await?.into_user()
}

async fn pending_login(app: &App, headers: &HeaderMap) -> Result<PendingLogin> {
    app.logins
        .find(Ticket::of_api(headers::bearer(headers)?))
        .await
}

fn check_service_key(config: &Config, headers: &HeaderMap) -> Result<()> {
    let is_right = match (
        &config.service_key,
        headers::single(headers, "x-service-key"),
    ) {
        (Some(key), Some(given)) => key.is(given),
        _ => false,
    };
    if !is_right && !config.trust_private_network {
        return Err(Reason::ServiceKeyRejected.into());
    }
    Ok(())
}

/// eHealth's routes for trusted apps have messages of their own.
async fn check_trusted_key(app: &App, headers: &HeaderMap, scope: &str) -> Result<()> {
    let missing = || {
        Reason::ApiKeyMissing
            .hint("Send the app's key in api-key")
            .with_message("Api key is not set")
    };
    let holder = app
        .access
        .identify_key(headers::api_key(headers).ok_or_else(missing)?)
        .await;
    let holder = holder.map_err(|error| match error.reason {
        Reason::ApiKeyUnknown => error.with_message("Invalid api key"),
        _ => error,
    })?;
    holder.ensure_not_blocked()?;
    access::require_scopes(&holder.own_scopes, &Scopes::of(scope))
        .map_err(|error| error.with_hint(format!("The type of the key's client lacks {scope}")))
}

fn administrator(caller: Caller) -> Result<Caller> {
    if !caller.session.is_admin {
        return Err(Reason::Forbidden.hint("This route takes a token of a MITHRIL ADMIN client"));
    }
    Ok(caller)
}

/// The path's first parameter names a client. The answer is the same whether or not another client exists.
async fn ensure_own_client(caller: &Caller, request: &mut Parts) -> Result<()> {
    let Some(own) = caller.confined_to() else {
        return Ok(());
    };
    let refusal = || Reason::Forbidden.hint("A token reaches only its own client");
    let parameters = RawPathParams::from_request_parts(request, &())
        .await
        .map_err(|_| refusal())?;
    match parameters.iter().next() {
        Some((_name, id)) if id.parse() != Ok(own) => Err(refusal()),
        // A list has no parameter, and confines itself.
        _ => Ok(()),
    }
}

/// eHealth's routes for clients have messages of their own.
fn in_client_routes_words(error: Error) -> Error {
    match error.reason {
        Reason::BearerMissing | Reason::TokenInvalid => error.with_message("Access denied"),
        Reason::ScopeMissing => error.with_message("Invalid scopes"),
        _ => error,
    }
}
