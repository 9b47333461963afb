//! Signing a patient up, through an outside front end or a trusted app.

use axum::extract::State;
use axum::http::HeaderMap;
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::annex::{self, Route};
use super::signatures::{PisAuth, trusted_sign_in};
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::{PersonId, UserId};
use crate::base::input::{Flattened, Object, input};
use crate::base::secrets::Secret;
use crate::domain::login::sign_up::FrontEnd;
use crate::domain::login::trusted_apps::{CONFIDANT_SIGN_UP, PATIENT_SIGN_UP};
use crate::domain::login::{SignatureGrant, SignatureGrantType, SignedClaim, SignedFields};
use crate::domain::people::users;
use crate::domain::tokens::Token;
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::{Body, BodyWith};
use crate::web::http::headers;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Sign-up");
    let signature = [
        refusals::SIGNATURE,
        refusals::SIGNATURE_REJECTED,
        refusals::LOGIN,
    ]
    .concat();
    let own = [
        &signature,
        refusals::SIGN_UP,
        refusals::NONCE,
        refusals::OWN_SIGN_UP,
    ];
    let wards = [
        &signature,
        refusals::SIGN_UP,
        refusals::TIME_STAMP,
        refusals::WARDS_SIGN_UP,
    ];
    let with_token: [&[Reason]; 1] = [&[Reason::SignUpTokenInvalid]];
    let trusted = [
        &[
            Reason::SignUpNotAllowed,
            Reason::TrustedSignInNotAllowed,
            Reason::IssuerNotAllowed,
        ],
        refusals::APPROVAL,
        refusals::GRANT,
    ];

    routes
        .add(
            "POST /api/pis/sign-up_validation",
            Guard::PUBLIC,
            "Check a patient's signed form",
            validate_own,
        )
        .may_refuse(&own);
    routes
        .add(
            "POST /api/pis/register",
            Guard::PUBLIC,
            "Sign a patient up, with that check's token as the Bearer token",
            register_own,
        )
        .may_refuse(&own)
        .may_refuse(&with_token);
    routes
        .add(
            "POST /api/pis/confidant/sign-up_validation",
            Guard::PUBLIC,
            "Check the form that a confidant has signed for a patient",
            validate_wards,
        )
        .may_refuse(&wards);
    routes
        .add(
            "POST /api/pis/confidant/register",
            Guard::PUBLIC,
            "Sign that patient up, with that check's token as `jwt`",
            register_ward,
        )
        .may_refuse(&wards)
        .may_refuse(&with_token);
    routes
        .add(
            "POST /api/pis/confidant/login",
            Guard::PUBLIC,
            "Log a confidant in for a patient",
            log_confidant_in,
        )
        .may_refuse(&[
            &signature,
            refusals::TIME_STAMP,
            &[Reason::LoginNotAllowed, Reason::LoginGrantNotAllowed],
        ]);
    routes
        .add(
            "POST /api/pis/sign-up",
            Guard::TrustedApp(PATIENT_SIGN_UP),
            "Sign a patient up at a trusted app",
            sign_up_own,
        )
        .may_refuse(&own)
        .may_refuse(&trusted)
        .may_refuse_on_field(annex::ON_SCOPE);
    routes
        .add(
            "POST /api/pis/confidant/sign-up",
            Guard::TrustedApp(CONFIDANT_SIGN_UP),
            "Sign a confidant's patient up at a trusted app",
            sign_up_ward,
        )
        .may_refuse(&wards)
        .may_refuse(&trusted)
        .may_refuse_on_field(annex::ON_SCOPE);
}

#[derive(Serialize, ToSchema)]
struct ValidatedForm {
    /// As it was signed.
    #[schema(value_type = Object)]
    person: Object,
    /// A JWT for this form, which lives 15 minutes.
    token: Secret,
}

#[derive(Serialize, ToSchema)]
struct PatientLogin {
    /// As it was signed, with its `id`. Only after a sign-up.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    person: Option<Object>,
    user: PatientUser,
    /// The same as `token.value`.
    access_token: Secret,
    token: Token,
}

#[derive(Serialize, ToSchema)]
struct PatientUser {
    id: UserId,
    tax_id: Option<String>,
}

impl PatientLogin {
    async fn of(app: &App, person: Option<Object>, token: Token) -> Result<Created<Self>> {
        let id = token.user_id.ok_or(Reason::UserRequired)?;
        let user = users::find(&mut *app.pool.acquire().await?, id).await?;
        Ok(One(Self {
            person,
            user: PatientUser {
                id,
                tax_id: user.tax_id,
            },
            access_token: token.value.clone(),
            token,
        }))
    }

    async fn after_sign_up(
        app: &App,
        route: Route,
        signed_up: impl Future<Output = Result<(Object, PersonId, Token)>>,
    ) -> Result<Created<Self>> {
        let (mut person, id, token) = signed_up.await.map_err(|error| route.reword(error))?;
        person.insert("id".into(), json!(id));
        Self::of(app, Some(person), token).await
    }
}

async fn validate_own(
    app: State<App>,
    body: Result<Body<SignedFields>>,
) -> Result<One<ValidatedForm>> {
    validate(&app, body, SignedClaim::AnyNonce).await
}

async fn validate_wards(
    app: State<App>,
    body: Result<Body<SignedFields>>,
) -> Result<One<ValidatedForm>> {
    validate(&app, body, SignedClaim::Patient).await
}

async fn validate(
    app: &App,
    body: Result<Body<SignedFields>>,
    claim: SignedClaim,
) -> Result<One<ValidatedForm>> {
    let validated = async {
        FrontEnd(&app.logins)
            .validate(&body?.0.signed_content, claim)
            .await
    };
    let (person, token) = validated
        .await
        .map_err(|error| Route::Untrusted.reword(error))?;
    Ok(One(ValidatedForm { person, token }))
}

input! {
    struct OwnForm { signed: Flattened<SignedFields>, otp: Option<Secret> }
}

input! {
    struct WardsForm { signed: Flattened<SignedFields>, jwt: Secret }
}

async fn register_own(
    app: State<App>,
    request: HeaderMap,
    body: Result<Body<OwnForm>>,
) -> Result<Created<PatientLogin>> {
    let signed_up = async {
        let token = headers::bearer(&request).map_err(|_| Reason::SignUpTokenInvalid)?;
        let Body(OwnForm { signed, otp }) = body?;
        FrontEnd(&app.logins)
            .register(
                token,
                &signed.signed_content,
                SignedClaim::AnyNonce,
                otp.as_ref(),
            )
            .await
    };
    PatientLogin::after_sign_up(&app, Route::Untrusted, signed_up).await
}

async fn register_ward(
    app: State<App>,
    body: Result<Body<WardsForm>>,
) -> Result<Created<PatientLogin>> {
    let signed_up = async {
        let Body(WardsForm { signed, jwt }) = body?;
        FrontEnd(&app.logins)
            .register(
                jwt.expose(),
                &signed.signed_content,
                SignedClaim::Patient,
                None,
            )
            .await
    };
    PatientLogin::after_sign_up(&app, Route::Untrusted, signed_up).await
}

input! {
    struct ConfidantsGrant { grant_type: String, grant: Flattened<SignatureGrant> }
}

async fn log_confidant_in(
    app: State<App>,
    body: Result<Body<ConfidantsGrant>>,
) -> Result<Created<PatientLogin>> {
    let kind = SignatureGrantType::PisAuth;
    let login = async {
        let Body(ConfidantsGrant { grant_type, grant }) = body?;
        // eHealth's own example has a hyphen.
        if grant_type.replace('-', "_") != kind.as_str() {
            return Err(Reason::LoginGrantNotAllowed.hint("Use pis_auth"));
        }
        let for_ward = true;
        app.logins
            .with_signature_grant(kind, grant.0, for_ward)
            .await?
            .into_token()
    };
    let token = login
        .await
        .map_err(|error| Route::Untrusted.reword(error))?;
    PatientLogin::of(&app, None, token).await
}

async fn sign_up_own(
    app: State<App>,
    body: Result<BodyWith<PisAuth, OwnForm>>,
) -> Result<Created<PatientLogin>> {
    let signed_up = async {
        let BodyWith(PisAuth(client), OwnForm { signed, otp }) = body?;
        trusted_sign_in(&app)
            .sign_up(
                client,
                &signed.signed_content,
                SignedClaim::OwnNonce,
                otp.as_ref(),
            )
            .await
    };
    PatientLogin::after_sign_up(&app, Route::TrustedSignUp, signed_up).await
}

async fn sign_up_ward(
    app: State<App>,
    body: Result<BodyWith<PisAuth, SignedFields>>,
) -> Result<Created<PatientLogin>> {
    let signed_up = async {
        let BodyWith(PisAuth(client), signed) = body?;
        trusted_sign_in(&app)
            .sign_up(client, &signed.signed_content, SignedClaim::Patient, None)
            .await
    };
    PatientLogin::after_sign_up(&app, Route::TrustedSignUp, signed_up).await
}
