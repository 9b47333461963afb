//! Password recovery for an external front end.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::i18n::Language;
use crate::base::input::{Email, input};
use crate::base::secrets::Secret;
use crate::domain::people::outbox::MailOptions;
use crate::domain::people::recovery::PasswordSource;
use crate::domain::people::users::NewPassword;
use crate::web::http::envelope::{Empty, One};
use crate::web::http::extract::Body;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Login");
    routes
        .add(
            "POST /auth/recover",
            Guard::PUBLIC,
            "Mail a link for choosing a new password",
            request_link,
        )
        .may_refuse(&[&[Reason::MailNotSetUp, Reason::TooManyRequests]]);
    routes
        .add(
            "POST /auth/recover/password",
            Guard::PUBLIC,
            "Set a password with a link's token",
            set_password,
        )
        .may_refuse(&[&[Reason::LinkInvalid], refusals::NEW_PASSWORD]);
}

input! {
    struct LinkRequest { email: Email, language: Option<Language> }
}

async fn request_link(app: State<App>, Body(request): Body<LinkRequest>) -> Result<One<Empty>> {
    let options = MailOptions {
        language: request.language,
        sign_in: None,
    };
    app.recovery.request(&request.email, options).await?;
    Ok(One(Empty {}))
}

input! {
    struct PasswordReset { token: Secret, password: NewPassword }
}

/// Not the whole user: a link's holder has shown no second factor.
#[derive(Serialize, ToSchema)]
struct Recovered {
    email: String,
}

async fn set_password(app: State<App>, Body(reset): Body<PasswordReset>) -> Result<One<Recovered>> {
    let link = app
        .recovery
        .set_password(&reset.token, &reset.password, PasswordSource::Api)
        .await?;
    Ok(One(Recovered { email: link.email }))
}
