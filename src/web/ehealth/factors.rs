//! A user's own second factor, and its recovery codes.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use super::login::{LoginReply, reply};
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::input::input;
use crate::base::secrets::Secret;
use crate::domain::login::{Enroller, Otp, PendingLogin};
use crate::domain::people::factors::{FactorType, NewFactor};
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::Body;
use crate::web::http::request;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Login");
    let action = |name| format!("POST /oauth/users/actions/{name}");
    routes
        .add(
            &action("init_factor"),
            Guard::LoginOrFactorScopes,
            "Start to enrol a second factor",
            init_factor,
        )
        .may_refuse(&[
            refusals::LOGIN,
            refusals::SENDING_CODE,
            &[
                Reason::WrongStep,
                Reason::Forbidden,
                Reason::MasterKeyMissing,
            ],
        ]);
    routes
        .add(
            &action("approve_factor"),
            Guard::Login,
            "Confirm the new factor with its first code",
            approve_factor,
        )
        .may_refuse(&[refusals::LOGIN, refusals::JUDGING_CODE]);
    routes
        .add(
            &action("renew_recovery_codes"),
            Guard::LoginOrFactorScopes,
            "Make new recovery codes",
            renew_recovery_codes,
        )
        .may_refuse(&[&[Reason::WrongStep, Reason::Forbidden, Reason::NoFactor]]);
}

async fn init_factor(
    app: State<App>,
    enroller: Enroller,
    Body(new): Body<NewFactor>,
) -> Result<LoginReply> {
    if new.r#type == FactorType::Totp && new.factor.is_some() {
        request::note_ignored("factor");
    }
    let progress = app.logins.begin_enrolment(enroller, new).await?;
    let authenticator = progress
        .pending()
        .map_or(Ok(None), |pending| app.logins.new_authenticator(pending))?;
    let mut reply = reply(progress)?;
    reply.urgent.otpauth_uri = authenticator
        .map(|authenticator| authenticator.uri())
        .transpose()?;
    Ok(reply)
}

input! {
    struct Confirmation { otp: Otp, with_recovery_codes: Option<bool> }
}

async fn approve_factor(
    app: State<App>,
    pending: PendingLogin,
    Body(given): Body<Confirmation>,
) -> Result<LoginReply> {
    let answered = app
        .logins
        .confirm_factor(
            &pending,
            &given.otp,
            given.with_recovery_codes == Some(true),
        )
        .await?;
    let mut reply = reply(answered.progress)?;
    reply.urgent.recovery_codes = answered.recovery_codes;
    Ok(reply)
}

#[derive(Serialize, ToSchema)]
struct RecoveryCodes {
    recovery_codes: Vec<Secret>,
}

async fn renew_recovery_codes(
    app: State<App>,
    enroller: Enroller,
) -> Result<Created<RecoveryCodes>> {
    Ok(One(RecoveryCodes {
        recovery_codes: app.logins.renew_recovery_codes(&enroller).await?,
    }))
}
