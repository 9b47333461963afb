//! The pages of a sign-up that come before its login: confirm the data, and confirm the phone.
//!
//! The signed form is stored nowhere, so it stays in these pages' URL. The consent page has the
//! same path, and no longer has the signature.

use std::sync::Arc;

use axum::response::Response;

use super::flow::Flow;
use super::{handler, signed_link, views};
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Input, Object, choice, input};
use crate::base::secrets::Secret;
use crate::domain::login::PendingLogin;
use crate::domain::login::sign_up::{PhoneVerdict, SignUp};
use crate::domain::sessions::Leaving;
use crate::web::ui::authorization_response::form_action_for;
use crate::web::ui::layout::{USER_DATA, query_without, redirect};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Outcome, Screen, View};

/// The refusals after which the person stays on the page. Any other goes back to the client.
pub const REFUSALS: &[Reason] = &[Reason::VerificationCodeInvalid, Reason::TooManySms];

choice! {
    enum Button { Confirm = "confirm", Answer = "answer", Resend = "resend", Cancel = "cancel" }
}

input! {
    struct Form { sign_up: Button, otp: Option<Secret> }
}

/// False once the signature has been spent, and the request is a sign-in like any other.
pub fn is_before_login(flow: &Flow) -> bool {
    flow.is_sign_up() && (signed(flow).is_ok() || !flow.visit.layout.is_for_signer)
}

fn signed(flow: &Flow) -> Result<&Secret> {
    let signed = flow.link()?.options.user_data.as_ref();
    signed.ok_or_else(|| Error::from(Reason::Malformed).with_message("user_data missing"))
}

pub async fn answer(mut flow: Flow) -> Result<Response> {
    let signed = match signed(&flow) {
        Ok(signed) => signed.clone(),
        Err(error) => return Ok(signed_link::failure(&flow, error)?.send(&flow.visit.layout)),
    };
    flow.visit.layout.form_action = form_action_for(&flow.link()?.destination.redirect_uri);
    flow.visit.layout.keep_signature(signed.expose());
    handler::show_or_submit(flow, take_step, show).await
}

/// Checks the form afresh. A link that could get no approval must create no person.
async fn read(flow: &Flow) -> Result<SignUp> {
    let app = flow.app();
    let link = flow.link()?;
    let client = &link.destination.client;
    if !client.is_patient_app {
        return Err(Reason::SignUpNotAllowed.into());
    }
    client.type_must_cover(&app.approvals.api_scopes(&link.request.scopes()?))?;
    app.logins.ensure_may_sign_up().await?;
    let signed = signed(flow)?;
    let signature = signed_link::verify(flow, signed).await?;
    app.logins
        .read_sign_up(signature, client.id, signed_link::ticket(flow, signed))
        .await
}

async fn show(flow: Arc<Flow>, screen: Option<Screen>) -> Result<Response> {
    let is_first_page = screen.is_none();
    let page = async {
        if let Some(pending) = signed_link::earlier_login(&flow, signed(&flow)?).await? {
            return consent_url(&flow, &pending).map(redirect);
        }
        let sign_up = read(&flow).await?;
        if is_first_page {
            flow.app().logins.validate_sign_up(&sign_up).await?;
            flow.app().logins.begin_sign_up_in_browser(&sign_up).await?;
        }
        views::sign_up(&flow, &sign_up, screen.unwrap_or_else(Screen::blank))
    };
    match page.await {
        Err(error) if is_first_page || error.is_refusal() => {
            Ok(signed_link::failure(&flow, error)?.send(&flow.visit.layout))
        }
        page => page,
    }
}

async fn take_step(flow: Arc<Flow>, fields: Object) -> Outcome {
    let form = Form::read(&fields);
    let view = match form.as_ref().map(|form| form.sign_up) {
        Ok(Button::Answer | Button::Resend) => View::ConfirmPhone,
        _ => View::start(None),
    };
    let error = match async { press(&flow, form?).await }.await {
        Ok(outcome) => return outcome,
        Err(error) => error,
    };
    let note = |error: &Error| view.show(flow.note(error));
    if !error.is_refusal() || REFUSALS.contains(&error.reason) {
        return note(&error);
    }
    signed_link::failure(&flow, error).map_or_else(|error| note(&error), Outcome::Answer)
}

async fn press(
    flow: &Flow,
    Form {
        sign_up: button,
        otp,
    }: Form,
) -> Result<Outcome> {
    let logins = &flow.app().logins;
    if button == Button::Cancel {
        logins
            .leave_browser(flow.visit.browser.cookies(), Leaving::StartAgain)
            .await?;
        return Ok(Outcome::Answer(
            flow.link()?.answer(&[("error", Some("access_denied"))]),
        ));
    }
    if let Some(pending) = signed_link::earlier_login(flow, signed(flow)?).await? {
        return consent_url(flow, &pending).map(Outcome::Leave);
    }

    let sign_up = read(flow).await?;
    let is_resend = button == Button::Resend;
    if button != Button::Answer
        && logins.send_sign_up_code(&sign_up, is_resend).await? == PhoneVerdict::CodeSent
    {
        let note = if is_resend {
            Note::news(|t| t.code_resent)
        } else {
            Note::None
        };
        return Ok(View::ConfirmPhone.show(note));
    }
    let (login, _) = logins
        .finish_sign_up(&sign_up, otp.as_ref(), flow.intent())
        .await?;
    consent_url(flow, &login.progress.into_pending()?).map(Outcome::Leave)
}

fn consent_url(flow: &Flow, pending: &PendingLogin) -> Result<String> {
    let query = query_without(flow.visit.layout.query(), &[USER_DATA]);
    let screen = View::login(pending, None, None).with(Note::None);
    screen.url(&format!("?{query}"), &flow.visit.browser)
}
