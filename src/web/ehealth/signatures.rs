//! The routes specific to login by digital signature: the nonce, and the trusted apps' sign-ins.

use axum::body::HttpBody;
use axum::extract::{FromRequest, FromRequestParts, Request, State};
use serde::Serialize;
use utoipa::ToSchema;

use super::annex::{self, Route};
use crate::app::App;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Both, FieldDoc, Input, Object};
use crate::base::secrets::Secret;
use crate::domain::clients::ClientAuthentication;
use crate::domain::grants::GrantTypeField;
use crate::domain::login::trusted_apps::{
    CONFIDANT_LOGIN, PATIENT_LOGIN, TrustedApp, TrustedSignIn,
};
use crate::domain::login::{SignatureGrantType, SignedClaim, SignedFields};
use crate::domain::tokens::Token;
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::{Body, BodyWith, Query};
use crate::web::http::unknown_fields;
use crate::web::routing::{Describe, Guard, Operation, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Login by signature");
    let nonce_refusals = [
        &[
            Reason::NonceClientUnknown,
            Reason::ClientSecretMissing,
            Reason::TooManyRequests,
        ],
        refusals::CLIENT_SECRET,
    ];
    let summary = "Get a nonce to sign";
    routes
        .add("POST /oauth/nonce", Guard::PUBLIC, summary, nonce)
        .may_refuse(&nonce_refusals);
    routes
        .add("GET /oauth/nonce", Guard::PUBLIC, summary, nonce_by_get)
        .may_refuse(&nonce_refusals);

    let sign_in_refusals = [
        &[
            Reason::TrustedSignInNotAllowed,
            Reason::TrustedTypeNotAllowed,
            Reason::IssuerNotAllowed,
        ],
        refusals::SIGNATURE,
        refusals::SIGNATURE_REJECTED,
        refusals::LOGIN,
        refusals::APPROVAL,
        refusals::GRANT,
    ];
    routes
        .add(
            "POST /api/pis/sign-in",
            Guard::TrustedApp(PATIENT_LOGIN),
            "Sign a patient in to a trusted app",
            sign_in_patient,
        )
        .may_refuse(&sign_in_refusals)
        .may_refuse_on_field(annex::ON_SCOPE)
        .may_refuse(&[refusals::NONCE]);
    routes
        .add(
            "POST /api/pis/confidant/sign-in",
            Guard::TrustedApp(CONFIDANT_LOGIN),
            "Sign a confidant in to a trusted app",
            sign_in_confidant,
        )
        .may_refuse(&sign_in_refusals)
        .may_refuse_on_field(annex::ON_SCOPE)
        .may_refuse(&[refusals::TIME_STAMP]);
}

#[derive(Serialize, ToSchema)]
struct Nonce {
    /// A JWT, to be signed as `{"jwt": token}`.
    token: Secret,
}

async fn nonce(app: State<App>, Body(request): Body<ClientAuthentication>) -> Result<One<Nonce>> {
    Ok(One(Nonce {
        token: app.logins.issue_nonce(&app.grants, request).await?,
    }))
}

async fn nonce_by_get(app: State<App>, QueryOrBody(request): QueryOrBody) -> Result<One<Nonce>> {
    nonce(app, Body(request)).await
}

/// The GET takes its fields from the query or, like the POST, from a body, which many HTTP
/// libraries cannot send with a GET.
struct QueryOrBody(ClientAuthentication);

impl<S: Send + Sync> FromRequest<S> for QueryOrBody {
    type Rejection = Error;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        if request.uri().query().is_none_or(str::is_empty) {
            return Ok(Self(Body::from_request(request, state).await?.0));
        }
        let (mut parts, body) = request.into_parts();
        if !body.is_end_stream() {
            unknown_fields::record_ignored_body(&mut parts, body).await;
        }
        Ok(Self(Query::from_request_parts(&mut parts, state).await?.0))
    }
}

impl Describe for QueryOrBody {
    const READS_QUERY: bool = true;
    const READS_BODY: bool = true;

    fn describe(operation: &mut Operation) {
        Query::<ClientAuthentication>::describe(operation);
        operation.refuses(refusals::BODY);
    }
}

/// The fields inside `token` that all of a trusted app's sign-ins and sign-ups have.
pub(super) struct PisAuth(pub TrustedApp);

impl Input for PisAuth {
    const WRAPPER: Option<&str> = Some("token");

    fn read(fields: &Object) -> Result<Self> {
        if GrantTypeField::value_in(fields)? != SignatureGrantType::PisAuth.as_str() {
            return Err(Reason::GrantNotAllowed.hint("Use pis_auth"));
        }
        TrustedApp::read(fields).map(Self)
    }

    fn fields() -> Vec<FieldDoc> {
        let mut fields = vec![GrantTypeField::doc(&[SignatureGrantType::PisAuth.as_str()])];
        fields.extend(TrustedApp::fields());
        fields
    }
}

async fn sign_in_patient(
    app: State<App>,
    body: Result<Body<Both<PisAuth, SignedFields>>>,
) -> Result<Created<Token>> {
    let fields = body.map(|Body(Both(client, signed))| (client, signed));
    sign_in(&app, fields, SignedClaim::OwnNonce).await
}

async fn sign_in_confidant(
    app: State<App>,
    body: Result<BodyWith<PisAuth, SignedFields>>,
) -> Result<Created<Token>> {
    let fields = body.map(|BodyWith(client, signed)| (client, signed));
    sign_in(&app, fields, SignedClaim::Patient).await
}

async fn sign_in(
    app: &App,
    fields: Result<(PisAuth, SignedFields)>,
    claim: SignedClaim,
) -> Result<Created<Token>> {
    let token = async {
        let (PisAuth(client), signed) = fields?;
        trusted_sign_in(app)
            .sign_in(client, &signed.signed_content, claim)
            .await
    };
    token
        .await
        .map(One)
        .map_err(|error| Route::TrustedSignIn.reword_if_chosen(app, error))
}

pub(super) fn trusted_sign_in(app: &App) -> TrustedSignIn<'_> {
    TrustedSignIn {
        pool: &app.pool,
        logins: &app.logins,
        approvals: &app.approvals,
        grants: &app.grants,
    }
}
