//! The token, introspection and revocation endpoints.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::wire::{ClientForm, Json, OauthError};
use crate::base::error::Reason;
use crate::base::input::{Both, input};
use crate::base::scope::Scopes;
use crate::base::secret::Secret;
use crate::domain::grants::{GrantRequest, OwnToken};
use crate::domain::tokens::TokenName;
use crate::web::app::App;
use crate::web::examples;
use crate::web::http::envelope::Empty;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Standard OAuth");
    routes
        .add("POST /oauth/token", Guard::HostedUnlessPublic, "Exchange a code, or refresh (RFC 6749)", token)
        .may_refuse(&[refusals::GRANT, &[Reason::ScopeNotGranted, Reason::RefreshTokenReused]])
        .open_to_apps()
        .example(examples::standard_exchange);
    routes
        .add("POST /oauth/introspect", Guard::Hosted, "Ask about a token (RFC 7662)", introspect)
        .may_refuse(&[refusals::CLIENT_SECRET]);
    routes
        .add("POST /oauth/revoke", Guard::HostedUnlessPublic, "End a token's session (RFC 7009)", revoke)
        .may_refuse(&[refusals::CLIENT_SECRET])
        .open_to_apps();
}

input! {
    /// Unlike eHealth's, the standard refresh may ask for fewer scopes.
    struct Narrowing { scope: Option<Scopes> }
}

#[derive(Serialize, ToSchema)]
struct TokenResponse {
    access_token: Secret,
    token_type: &'static str,
    expires_in: i64,
    refresh_token: Option<Secret>,
    scope: Option<Scopes>,
    /// With the scope `openid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    id_token: Option<Secret>,
}

async fn token(
    app: State<App>,
    ClientForm(request): ClientForm<Both<GrantRequest, Narrowing>>,
) -> Result<Json<TokenResponse>, OauthError> {
    let is_exchange = matches!(request.0, GrantRequest::Exchange(_));
    let token = match request {
        Both(GrantRequest::Exchange(exchange), _) => app.grants.exchange(exchange).await?,
        Both(GrantRequest::Refresh(refresh), narrowing) => {
            app.grants.refresh(refresh, narrowing.scope).await?
        }
    };
    Ok(Json(TokenResponse {
        id_token: app.openid.id_token(&token, is_exchange).await?,
        access_token: token.value,
        token_type: "Bearer",
        expires_in: app.config.access_lifetime.num_seconds(),
        refresh_token: token.details.refresh_token,
        scope: token.details.scope,
    }))
}

/// A token that is not active has no other field.
#[derive(Default, Serialize, ToSchema)]
struct Introspection {
    active: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    iss: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sub: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    client_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<Scopes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exp: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jti: Option<Uuid>,
    /// `Bearer` for an access token; absent for a refresh token.
    #[serde(skip_serializing_if = "Option::is_none")]
    token_type: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    person_id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applicant_user_id: Option<Uuid>,
}

async fn introspect(
    app: State<App>,
    ClientForm(request): ClientForm<OwnToken>,
) -> Result<Json<Introspection>, OauthError> {
    let Some((token, session)) = app.grants.introspect(&request).await? else {
        return Ok(Json(Introspection::default()));
    };
    Ok(Json(Introspection {
        active: true,
        iss: Some(app.public_url.to_string()),
        sub: Some(session.user_id),
        client_id: Some(session.client_id),
        scope: Some(token.scope),
        exp: Some(token.expires_at.timestamp()),
        jti: Some(token.id),
        token_type: (token.name == TokenName::Access).then_some("Bearer"),
        person_id: session.person_id,
        applicant_user_id: session.applicant_user_id,
    }))
}

async fn revoke(
    app: State<App>,
    ClientForm(request): ClientForm<OwnToken>,
) -> Result<Json<Empty>, OauthError> {
    app.grants.revoke(&request).await?;
    Ok(Json(Empty {}))
}
