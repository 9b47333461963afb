//! OpenID Connect Discovery: the server's metadata, and what an OpenID client needs besides.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use super::metadata::Metadata;
use super::user_info;
use super::wire::{END_SESSION_PATH, Json};
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::domain::tokens::identity_scopes;
use crate::web::routing::{Guard, Routes};

const CLAIMS: &str = "iss sub aud iat exp nonce auth_time amr at_hash sid act \
                      email email_verified name locale updated_at person_id roles";

pub fn add(routes: &mut Routes) {
    routes.section("OpenID Connect");
    routes
        .add(
            "GET /.well-known/openid-configuration",
            Guard::PUBLIC,
            "Provider metadata",
            discovery,
        )
        .may_refuse(&[&[Reason::OpenIdNotSetUp]])
        .allow_public_client_cors();
}

#[derive(Serialize, ToSchema)]
struct ProviderMetadata {
    #[serde(flatten)]
    oauth: Metadata,
    userinfo_endpoint: String,
    end_session_endpoint: String,
    backchannel_logout_supported: bool,
    backchannel_logout_session_supported: bool,
    scopes_supported: Vec<&'static str>,
    subject_types_supported: Vec<&'static str>,
    id_token_signing_alg_values_supported: Vec<&'static str>,
    claims_supported: Vec<&'static str>,
    claims_parameter_supported: bool,
    request_parameter_supported: bool,
    request_uri_parameter_supported: bool,
}

async fn discovery(app: State<App>) -> Result<Json<ProviderMetadata>> {
    if !app.openid.scopes.are_offered {
        return Err(Reason::OpenIdNotSetUp.into());
    }
    Ok(Json(ProviderMetadata {
        oauth: Metadata::new(&app),
        userinfo_endpoint: format!("{}{}", app.public_url, user_info::PATH),
        end_session_endpoint: format!("{}{END_SESSION_PATH}", app.public_url),
        backchannel_logout_supported: true,
        backchannel_logout_session_supported: true,
        scopes_supported: identity_scopes::ALL.into(),
        subject_types_supported: vec!["public"],
        id_token_signing_alg_values_supported: vec!["RS256"],
        claims_supported: CLAIMS.split(' ').collect(),
        claims_parameter_supported: false,
        request_parameter_supported: false,
        request_uri_parameter_supported: false,
    }))
}
