//! The token, introspection and revocation endpoints.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::wire::{ClientForm, Json, OauthError};
use crate::app::App;
use crate::base::ids::{ClientId, PersonId, TokenId, UserId};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::grants::{ByGrantType, GrantRequest, OwnTokenRequest, TokenRequest};
use crate::domain::tokens::TokenName;
use crate::web::http::envelope::Empty;
use crate::web::routing::{Guard, Routes, examples, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Standard OAuth");
    let own_refusals: Vec<_> = TokenRequest::GRANT_TYPES
        .iter()
        .map(|grant_type| grant_type.own_refusals)
        .collect();
    routes
        .add(
            "POST /oauth/token",
            Guard::HostedUnlessPublic,
            "Exchange a code, refresh, or get a token for oneself (RFC 6749)",
            token,
        )
        .may_refuse(&[refusals::GRANT])
        .may_refuse(&own_refusals)
        .allow_public_client_cors()
        .example(examples::standard_exchange);
    routes
        .add(
            "POST /oauth/introspect",
            Guard::Hosted,
            "Ask about a token (RFC 7662)",
            introspect,
        )
        .may_refuse(&[refusals::CLIENT_SECRET]);
    routes
        .add(
            "POST /oauth/revoke",
            Guard::HostedUnlessPublic,
            "End a token's session (RFC 7009)",
            revoke,
        )
        .may_refuse(&[refusals::CLIENT_SECRET])
        .allow_public_client_cors();
}

#[derive(Serialize, ToSchema)]
struct TokenResponse {
    access_token: Secret,
    token_type: &'static str,
    expires_in: i64,
    /// Absent for client credentials.
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<Secret>,
    scope: Option<Scopes>,
    /// With the scope `openid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    id_token: Option<Secret>,
}

async fn token(
    app: State<App>,
    ClientForm(ByGrantType(request)): ClientForm<ByGrantType<TokenRequest>>,
) -> Result<Json<TokenResponse>, OauthError> {
    let token = request.handle(&app.grants).await?;
    Ok(Json(TokenResponse {
        id_token: token.id_token,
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
    client_id: Option<ClientId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<Scopes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exp: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jti: Option<TokenId>,
    /// `Bearer` for an access token; absent for a refresh token.
    #[serde(skip_serializing_if = "Option::is_none")]
    token_type: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    person_id: Option<PersonId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applicant_user_id: Option<UserId>,
}

async fn introspect(
    app: State<App>,
    ClientForm(request): ClientForm<OwnTokenRequest>,
) -> Result<Json<Introspection>, OauthError> {
    let Some((token, session)) = app.grants.introspect(&request).await? else {
        return Ok(Json(Introspection::default()));
    };
    Ok(Json(Introspection {
        active: true,
        iss: Some(app.public_url.to_string()),
        sub: Some(session.sub()),
        client_id: Some(session.client_id),
        scope: Some(token.scope),
        exp: Some(token.expires_at.timestamp()),
        jti: Some(token.id),
        token_type: (token.name == TokenName::Access).then_some("Bearer"),
        person_id: session.person_id(),
        applicant_user_id: session.applicant().map(|applicant| applicant.user_id),
    }))
}

async fn revoke(
    app: State<App>,
    ClientForm(request): ClientForm<OwnTokenRequest>,
) -> Result<Json<Empty>, OauthError> {
    app.grants.revoke(&request).await?;
    Ok(Json(Empty {}))
}
