//! Logging in and out, and the steps of a login.

use axum::extract::State;
use axum::http::HeaderMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::annex::Route;
use crate::app::App;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Input, input};
use crate::base::secrets::Secret;
use crate::domain::grants::{ByGrantType, GrantRequest, GrantType, GrantTypeField};
use crate::domain::login::SignatureGrantType::{self, DigitalSignature, PisAuth};
use crate::domain::login::{
    Goal, Otp, PasswordGrant, PendingLogin, Progress, SignatureGrant, Step, Ticket,
};
use crate::domain::people::users::{self, SetPassword, User};
use crate::domain::sessions::{EndReason, SessionSelector};
use crate::domain::tokens::Token;
use crate::web::http::envelope::{Empty, One, WithUrgent};
use crate::web::http::extract::Body;
use crate::web::http::headers;
use crate::web::routing::{Authorized, Guard, Routes, examples, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Login");
    routes
        .add(
            "POST /auth/login",
            Guard::PUBLIC,
            "Log in, or take the next step",
            login,
        )
        .may_refuse(&[
            &[
                Reason::GrantTypeMissing,
                Reason::LoginGrantNotAllowed,
                Reason::LoginNotAllowed,
                Reason::NothingToSend,
                Reason::PasskeyRequired,
            ],
            refusals::LIVE_TOKEN,
            refusals::LOGIN,
            refusals::PASSWORD,
            refusals::SENDING_CODE,
            refusals::VERIFYING_CODE,
            refusals::SIGNATURE,
            refusals::SIGNATURE_REJECTED,
            refusals::NONCE,
        ])
        .may_refuse_on_field(refusals::SIGNATURE_REJECTED)
        .example(examples::login);
    routes.add(
        "POST /auth/logout",
        Guard::LiveToken,
        "End this session",
        logout,
    );
    routes
        .add(
            "POST /oauth/users/actions/update_password",
            Guard::Login,
            "Set a new password",
            update_password,
        )
        .may_refuse(&[
            &[Reason::WrongStep, Reason::FreshProofRequired],
            refusals::NEW_PASSWORD,
        ]);
}

input! {
    struct OtpAnswer { otp: Otp }
}

enum LoginGrant {
    Password(Goal, PasswordGrant),
    Signature(SignatureGrantType, SignatureGrant),
    AnswerOtp(OtpAnswer),
    ResendOtp,
}

impl GrantRequest for LoginGrant {
    const IF_UNKNOWN: Reason = Reason::LoginGrantNotAllowed;
    const GRANT_TYPES: &[GrantType<Self>] = &[
        GrantType::new::<PasswordGrant>("password", |fields| {
            Ok(Self::Password(Goal::Access, Input::read(fields)?))
        }),
        GrantType::new::<PasswordGrant>("change_password", |fields| {
            Ok(Self::Password(Goal::ChangePassword, Input::read(fields)?))
        }),
        GrantType::new::<OtpAnswer>("authorize_2fa_access_token", |fields| {
            Ok(Self::AnswerOtp(Input::read(fields)?))
        }),
        GrantType::new::<GrantTypeField>("refresh_2fa_access_token", |_| Ok(Self::ResendOtp)),
        GrantType::new::<SignatureGrant>("digital_signature", |fields| {
            Ok(Self::Signature(DigitalSignature, Input::read(fields)?))
        }),
        GrantType::new::<SignatureGrant>("pis_auth", |fields| {
            Ok(Self::Signature(PisAuth, Input::read(fields)?))
        }),
    ];
}

pub(super) type LoginReply = WithUrgent<Token, NextStep, 201>;

#[derive(Serialize, ToSchema)]
pub(super) struct NextStep {
    next_step: Step,
    /// What the QR code holds, in the reply that begins to enrol an authenticator app.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub otpauth_uri: Option<Secret>,
    /// In the reply that confirms a factor, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovery_codes: Option<Vec<Secret>>,
}

pub(super) fn login_reply(progress: Progress) -> Result<LoginReply> {
    let urgent = NextStep {
        next_step: progress.next_step(),
        otpauth_uri: None,
        recovery_codes: None,
    };
    Ok(WithUrgent {
        data: progress.into_token()?,
        urgent,
    })
}

async fn login(
    app: State<App>,
    request: HeaderMap,
    Body(ByGrantType(grant)): Body<ByGrantType<LoginGrant>>,
) -> Result<LoginReply> {
    let find_pending = async || {
        app.logins
            .find(Ticket::from_bearer(headers::bearer(&request)?))
            .await
    };
    let progress = match grant {
        LoginGrant::Password(goal, credentials) => {
            app.logins.with_password_grant(goal, credentials).await?
        }
        LoginGrant::Signature(kind, grant) => {
            match app.logins.with_signature_grant(kind, grant, false).await {
                Err(error) if kind == DigitalSignature => {
                    return Err(as_digital_signature_error(error));
                }
                outcome => {
                    outcome.map_err(|error| Route::Untrusted.reword_if_chosen(&app, error))?
                }
            }
        }
        LoginGrant::AnswerOtp(answer) => {
            let pending = find_pending().await?;
            let outcome = app.logins.submit_code(&pending, &answer.otp).await;
            // eHealth's clients know one error for a wrong code and a used one.
            outcome.map_err(|error| match error.reason {
                Reason::OtpReused => Reason::OtpInvalid.into(),
                _ => error,
            })?
        }
        LoginGrant::ResendOtp => {
            let pending = find_pending().await?;
            app.logins.send_code(&pending).await?;
            pending.into()
        }
    };
    login_reply(progress)
}

/// The grant type `digital_signature` predates `pis_auth`, and its clients expect the older errors.
fn as_digital_signature_error(error: Error) -> Error {
    match error.reason {
        Reason::PersonUnknown => {
            error.with_message("Person with tax id from digital signature not found.")
        }
        reason if refusals::SIGNATURE_REJECTED.contains(&reason) => {
            error.into_field_error("signed_content", "signature")
        }
        _ => error,
    }
}

async fn logout(app: State<App>, Authorized(caller): Authorized) -> Result<One<Empty>> {
    SessionSelector::only(&caller.session)
        .end_now(&app.pool, EndReason::Logout, caller.session.actor())
        .await?;
    Ok(One(Empty {}))
}

async fn update_password(
    app: State<App>,
    pending: PendingLogin,
    Body(new): Body<SetPassword>,
) -> Result<One<User>> {
    app.logins
        .change_password(&pending, None, &new.password)
        .await?;
    let mut db = app.pool.acquire().await?;
    Ok(One(users::find(&mut db, pending.user_id).await?))
}
