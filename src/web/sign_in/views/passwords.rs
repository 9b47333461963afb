//! The pages that ask for a password: the first form, and a new password.

use askama::Template;
use axum::http::Method;
use axum::response::Response;

use super::refusal::refusal;
use crate::base::error::{Reason, Result};
use crate::domain::login::PendingLogin;
use crate::web::sign_in::flow::{Flow, Purpose, signature_is_over};
use crate::web::ui::layout::Layout;
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::screen::{Typed, View};

#[derive(Template)]
#[template(path = "sign_in/password.html")]
struct PasswordPage<'a> {
    layout: Layout,
    title: &'a str,
    lead: String,
    client: Option<&'a str>,
    email: String,
    recover_url: String,
    lockout_advice: Option<&'a str>,
    may_remember: bool,
    remember: bool,
    is_confirmation: bool,
    mentions_signature: bool,
}

/// The page on which a login begins.
pub async fn first_page(flow: &Flow, typed: Typed, note: Note) -> Result<Response> {
    // A link with a signature is for its signer, who may have no password. A HEAD has not tried
    // the signature, so it reports no failure.
    if flow.visit.layout.is_for_signer && flow.link().is_ok() && flow.visit.method != Method::HEAD {
        let problem = match note {
            Note::Problem(problem) if problem.reason() != Reason::TokenInvalid => problem,
            _ => Problem::new(&signature_is_over(), |t| t.signature_over),
        };
        return refusal(flow, problem).await;
    }
    let t = flow.texts();
    let link = flow.link().ok();
    let is_confirmation = flow.is_confirmation();
    let is_locked_out = note
        .problem()
        .is_some_and(|problem| problem.reason() == Reason::TooManyLogins);
    let lockout_advice = if flow.app().recovery.sends_mail() {
        t.lift_lock_by_link
    } else {
        t.lift_lock_by_asking
    };
    let layout = flow
        .visit
        .layout_for_anyone(View::Start(typed.clone()).with(note))
        .await?;

    let mut recover_url = layout.recover_url(Some(&flow.return_query()));
    if typed.email.is_some() {
        let screen = View::start(typed.email.as_deref()).with(Note::None);
        recover_url = screen.url(&recover_url, &flow.visit.browser)?;
    }
    let expected_email = match (link, &layout.who) {
        (Some(link), _) => link.conditions().email(),
        (None, Some(who)) if is_confirmation => Some(who.name.as_str()),
        (None, _) => None,
    };
    let email = typed.email.or(expected_email.map(String::from));

    let (title, lead) = match flow.purpose {
        _ if is_confirmation => (t.confirm_title, t.confirm_why.into()),
        Purpose::Consent(_) => (t.sign_in_title, t.sign_in_for(Layout::SLOT)),
        Purpose::Console { .. } => (t.sign_in_title, t.sign_in_for_console.into()),
        Purpose::Account | Purpose::Change(_) => (t.sign_in_title, t.sign_in_for_account.into()),
    };
    let page = PasswordPage {
        layout,
        title,
        lead,
        client: link.map(|link| link.destination.client.name.as_str()),
        email: email.unwrap_or_default(),
        recover_url,
        lockout_advice: is_locked_out.then_some(lockout_advice),
        may_remember: flow.app().logins.browsers.may_remember() && !is_confirmation,
        remember: typed.remember,
        is_confirmation,
        mentions_signature: matches!(flow.purpose, Purpose::Account)
            && flow.app().verifier.ensure_set_up().is_ok(),
    };
    Ok(page.layout.show(&page))
}

#[derive(Template)]
#[template(path = "sign_in/new_password.html")]
struct NewPasswordPage<'a> {
    layout: Layout,
    email: &'a str,
    names_account: bool,
    is_first_password: bool,
    /// The form also needs the current password, or a passkey.
    asks_for_present: bool,
    takes_passkey: bool,
}

/// For a mailed link, whose account may not be that of the user who is signed in.
pub fn new_password(layout: Layout, email: &str, is_first_password: bool) -> Response {
    let page = NewPasswordPage {
        layout,
        email,
        names_account: true,
        is_first_password,
        asks_for_present: false,
        takes_passkey: false,
    };
    page.layout.show(&page)
}

pub fn change_password(layout: Layout, pending: &PendingLogin) -> Response {
    let page = NewPasswordPage {
        layout,
        email: &pending.login_name,
        names_account: false,
        is_first_password: false,
        asks_for_present: pending.is_resumed(),
        takes_passkey: pending.is_resumed() && pending.has_passkeys,
    };
    page.layout.show(&page)
}
