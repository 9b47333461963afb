//! Decides who may call a route. Every route is registered with a guard, which runs before its
//! handler.

use std::sync::Arc;

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::HeaderMap;
use axum::http::request::Parts;

use super::credentials::Authorized;
use super::relayed::Relayed;
use super::required_scopes::RequiredScopes;
use crate::app::App;
use crate::base::error::{Error, Reason, Result};
use crate::base::request_context::{self, Party};
use crate::domain::access::Caller;
use crate::domain::login::{FACTOR_SCOPES, PendingLogin, Ticket};
use crate::domain::store::audit::ServiceCredential;
use crate::web::http::headers;

#[derive(Clone, Copy, PartialEq)]
pub enum Listener {
    Public,
    Private,
}

#[derive(Clone)]
pub enum Guard {
    /// Anyone who reaches the given listener, or either listener if `None`. The handler itself
    /// checks any credentials in the request.
    Open(Option<Listener>),
    /// The hosting key. The handler then authenticates the client by its secret.
    Hosted,
    /// Like `Hosted`, but a public client has neither key nor secret. Only the body shows whether
    /// the client is public, so `ClientForm` checks the key.
    HostedUnlessPublic,
    /// A live access token. Its broker, client and user are not checked.
    LiveToken,
    /// A user's token.
    Token(RequiredScopes),
    /// The hosting key and a user's token.
    HostedToken,
    /// The hosting key, and a token of the client that the path names or of an administrator.
    OwnClient(RequiredScopes),
    /// An administrator's token on the public listener, a service key on the private one.
    Admin(RequiredScopes),
    /// Like `Admin`, but the token may be any client's.
    AnyTokenOrService(RequiredScopes),
    /// A service key, on the private listener only.
    Service(RequiredScopes),
    /// The API key of a client whose type holds this scope. The handler then authenticates the app
    /// by its secret.
    TrustedApp(&'static str),
    /// The token of a login that is under way.
    Login,
    /// The token of a login that is under way, or an access token with the scopes for replacing a
    /// second factor.
    LoginOrFactorScopes,
}

impl Guard {
    pub const PUBLIC: Self = Self::Open(Some(Listener::Public));
    pub const PRIVATE: Self = Self::Open(Some(Listener::Private));

    pub fn admin(scopes: &str) -> Self {
        Self::Admin(scopes.into())
    }

    pub(super) fn admin_scopes(&self) -> Option<&RequiredScopes> {
        match self {
            Self::Admin(scopes) | Self::AnyTokenOrService(scopes) | Self::Service(scopes) => {
                Some(scopes)
            }
            _ => None,
        }
    }

    pub(super) fn administers_records(&self) -> bool {
        self.admin_scopes().is_some() || matches!(self, Self::OwnClient(_))
    }

    pub(super) fn serves(&self, listener: Listener) -> bool {
        match self {
            Self::Open(only) => only.is_none_or(|only| only == listener),
            Self::Admin(_) | Self::AnyTokenOrService(_) => true,
            Self::Service(_) => listener == Listener::Private,
            _ => listener == Listener::Public,
        }
    }

    pub(super) fn takes_token(&self, listener: Listener) -> bool {
        listener == Listener::Public
            && !matches!(self, Self::Open(_) | Self::Hosted | Self::TrustedApp(_))
    }

    /// Refuses the request, or stores the caller in its extensions for the handler's extractors.
    pub(super) async fn check(
        &self,
        app: &App,
        listener: Listener,
        request: &mut Parts,
    ) -> Result<()> {
        if matches!(self, Self::Hosted | Self::HostedToken | Self::OwnClient(_)) {
            app.access
                .shared_keys
                .check_hosting_key(headers::hosting_key(&request.headers))?;
        }

        let caller = match (self, listener) {
            (Self::Open(_) | Self::Hosted | Self::HostedUnlessPublic, _) => return Ok(()),
            (Self::TrustedApp(scope), _) => {
                return check_trusted_app(app, &request.headers, scope).await;
            }
            (Self::Service(scopes), _)
            | (Self::Admin(scopes) | Self::AnyTokenOrService(scopes), Listener::Private) => {
                return authorize_service(app, request, scopes).await;
            }
            (Self::Login | Self::LoginOrFactorScopes, _) => {
                match pending_login(app, &request.headers).await {
                    Ok(pending) => {
                        request.extensions.insert(pending);
                        return Ok(());
                    }
                    // No pending login has this token, so it may be an access token.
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
                let bearer = headers::bearer(&request.headers)?;
                app.access.identify_live_session(bearer).await?
            }
            (Self::HostedToken, _) => {
                authorize_user(app, &request.headers, &RequiredScopes::from("")).await?
            }
            (Self::Token(scopes), _) => authorize_user(app, &request.headers, scopes).await?,
            (Self::AnyTokenOrService(scopes), _) => {
                authorize(app, &request.headers, scopes).await?
            }
            (Self::Admin(scopes), _) => {
                let caller = authorize(app, &request.headers, scopes).await?;
                caller.ensure_administrator()?;
                caller
            }
            (Self::OwnClient(scopes), _) => {
                let caller = authorize(app, &request.headers, scopes)
                    .await
                    .map_err(with_client_route_message)?;
                ensure_own_client(&caller, request).await?;
                caller
            }
        };
        request.extensions.insert(Authorized(Arc::new(caller)));
        Ok(())
    }
}

async fn authorize(app: &App, headers: &HeaderMap, scopes: &RequiredScopes) -> Result<Caller> {
    let caller = app
        .access
        .identify_user_or_service(headers::bearer(headers)?, headers::api_key(headers))
        .await?;
    scopes.ensure_met_by(&caller)?;
    let admin_mfa = app.logins.admin_mfa();
    if admin_mfa.is_required() && caller.session.is_admin && caller.session.user().is_some() {
        let db = &mut *app.pool.acquire().await?;
        admin_mfa.check_session(db, caller.session.id).await?;
    }
    Ok(caller)
}

async fn authorize_service(app: &App, request: &mut Parts, scopes: &RequiredScopes) -> Result<()> {
    let presented = headers::single(&request.headers, "x-service-key");
    let keys = &app.access.shared_keys;
    let key = keys
        .check_service_key(&app.pool, app.now(), presented)
        .await?;
    if let ServiceCredential::Named { power, .. } = key {
        scopes.ensure_held_in(&power.scopes())?;
    }
    let key_id = match key {
        ServiceCredential::Named { id, .. } => Some(id),
        _ => None,
    };
    request_context::annotate(|log| log.caller = Some(Party::of(key_id)));
    request.extensions.insert(key);
    request.extensions.insert(Relayed::read(&request.headers));
    Ok(())
}

async fn authorize_user(app: &App, headers: &HeaderMap, scopes: &RequiredScopes) -> Result<Caller> {
    authorize(app, headers, scopes).await?.into_user()
}

async fn pending_login(app: &App, headers: &HeaderMap) -> Result<PendingLogin> {
    app.logins
        .find(Ticket::from_bearer(headers::bearer(headers)?))
        .await
}

/// eHealth's routes for trusted apps have their own error messages.
async fn check_trusted_app(app: &App, headers: &HeaderMap, scope: &str) -> Result<()> {
    let Some(api_key) = headers::api_key(headers) else {
        return Err(Reason::ApiKeyMissing
            .hint("Send the app's key in api-key")
            .with_message("Api key is not set"));
    };
    let verdict = app.access.check_trusted_app_key(api_key, scope).await;
    verdict.map_err(|error| match error.reason {
        Reason::ApiKeyUnknown => error.with_message("Invalid api key"),
        _ => error,
    })
}

/// Checks that the caller may manage the client that the path's first parameter names.
async fn ensure_own_client(caller: &Caller, request: &mut Parts) -> Result<()> {
    let Ok(parameters) = RawPathParams::from_request_parts(request, &()).await else {
        return caller.ensure_may_manage(None);
    };
    match parameters.iter().next() {
        Some((_name, id)) => caller.ensure_may_manage(id.parse().ok()),
        // The list route has no parameter, and its handler limits the list to the caller's client.
        None => Ok(()),
    }
}

/// eHealth's routes for clients have their own error messages.
fn with_client_route_message(error: Error) -> Error {
    match error.reason {
        Reason::BearerMissing | Reason::TokenInvalid => error.with_message("Access denied"),
        Reason::ScopeMissing => error.with_message("Invalid scopes"),
        _ => error,
    }
}
