//! The server metadata and the key set, from which a stock OAuth library configures itself.

use axum::Router;
use axum::extract::State;
use axum::http::Uri;
use axum::routing::get;
use serde::Serialize;
use utoipa::ToSchema;

use super::wire::Json;
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::i18n::Language;
use crate::domain::clients::AuthMethod;
use crate::domain::grants::{ByGrantType, TokenRequest};
use crate::domain::tokens::jwt::{self, KeySet};
use crate::domain::tokens::pkce;
use crate::web::http::request;
use crate::web::routing::{Guard, Routes};
use crate::web::ui::authorization_response::ResponseMode;

const METADATA_PATH: &str = "/.well-known/oauth-authorization-server";

pub fn add(routes: &mut Routes) {
    routes.section("Standard OAuth");
    routes
        .add(
            &format!("GET {METADATA_PATH}"),
            Guard::PUBLIC,
            "Server metadata (RFC 8414)",
            metadata,
        )
        .allow_public_client_cors();
    routes
        .add(
            "GET /.well-known/jwks.json",
            Guard::PUBLIC,
            "The keys that verify JWTs (RFC 7517)",
            key_set,
        )
        .allow_public_client_cors();
}

/// Serves the metadata of an issuer that has a path. That path follows the well-known one (RFC
/// 8414, section 3.1), so this address is outside the public URL.
pub fn path_suffixed_router() -> Router<App> {
    let handler = async |app: State<App>, uri: Uri| -> Result<Json<Metadata>> {
        request::record_route(METADATA_PATH);
        if uri.path().strip_prefix(METADATA_PATH) != Some(app.base_path()) {
            return Err(Reason::RouteNotFound.into());
        }
        Ok(metadata(app).await)
    };
    Router::new().route(&format!("{METADATA_PATH}/{{*path}}"), get(handler))
}

#[derive(Serialize, ToSchema)]
pub struct Metadata {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    introspection_endpoint: String,
    revocation_endpoint: String,
    jwks_uri: String,
    response_types_supported: Vec<&'static str>,
    response_modes_supported: Vec<&'static str>,
    grant_types_supported: Vec<&'static str>,
    code_challenge_methods_supported: Vec<&'static str>,
    token_endpoint_auth_methods_supported: Vec<&'static str>,
    introspection_endpoint_auth_methods_supported: Vec<&'static str>,
    revocation_endpoint_auth_methods_supported: Vec<&'static str>,
    ui_locales_supported: Vec<&'static str>,
    authorization_response_iss_parameter_supported: bool,
}

async fn metadata(app: State<App>) -> Json<Metadata> {
    Json(Metadata::new(&app))
}

impl Metadata {
    pub fn new(app: &App) -> Self {
        let url = |path| format!("{}{path}", app.public_url);
        let auth_methods = AuthMethod::ALL.map(AuthMethod::as_str);
        let is_confidential = |method: &&str| *method != AuthMethod::None.as_str();
        Self {
            issuer: url(""),
            authorization_endpoint: url("/oauth/authorize"),
            token_endpoint: url("/oauth/token"),
            introspection_endpoint: url("/oauth/introspect"),
            revocation_endpoint: url("/oauth/revoke"),
            jwks_uri: url("/.well-known/jwks.json"),
            response_types_supported: vec!["code"],
            response_modes_supported: vec![
                ResponseMode::Query.as_str(),
                ResponseMode::FormPost.as_str(),
            ],
            grant_types_supported: ByGrantType::<TokenRequest>::names(),
            code_challenge_methods_supported: vec![pkce::METHOD],
            token_endpoint_auth_methods_supported: auth_methods.into(),
            introspection_endpoint_auth_methods_supported: auth_methods
                .into_iter()
                .filter(is_confidential)
                .collect(),
            revocation_endpoint_auth_methods_supported: auth_methods.into(),
            ui_locales_supported: Language::all_tags(),
            authorization_response_iss_parameter_supported: true,
        }
    }
}

async fn key_set(app: State<App>) -> Result<Json<KeySet>> {
    jwt::key_set(&app.pool).await.map(Json)
}
