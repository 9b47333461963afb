//! The page to which a client sends its user to sign out.

use askama::Template;
use axum::http::Method;
use axum::response::Response;

use crate::base::error::{Reason, Result};
use crate::base::input::{Both, Input, input};
use crate::domain::openid::{Logout, LogoutRequest};
use crate::web::http::unknown_fields;
use crate::web::oauth::END_SESSION_PATH;
use crate::web::routing::{Guard, Routes, refusals};
use crate::web::ui::authorization_response::form_action_for;
use crate::web::ui::layout::{Layout, html, redirect};
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};

const CONFIRM_PATH: &str = "/sign-out";

input! {
    #[expect(dead_code, reason = "listed for OpenAPI")]
    struct Language { ui_locales: Option<String> }
}

type Query = Both<LogoutRequest, Language>;

pub fn add(routes: &mut Routes) {
    routes.section("OpenID Connect");
    let link_refusals = [
        Reason::ClientUnknown,
        Reason::ClientBlocked,
        Reason::RedirectNotRegistered,
    ];
    let summary = "Sign out of the client and of this browser";
    routes
        .add(
            &format!("GET {END_SESSION_PATH}"),
            Guard::PUBLIC,
            summary,
            get,
        )
        .may_refuse(&[&link_refusals]);
    routes
        .add(
            &format!("POST {END_SESSION_PATH}"),
            Guard::PUBLIC,
            "The same, with the query in a form",
            post,
        )
        .may_refuse(&[refusals::BODY]);
    routes
        .add(
            &format!("POST {CONFIRM_PATH}"),
            Guard::PUBLIC,
            "Confirm it (the page's own form)",
            confirm,
        )
        .may_refuse(&[refusals::BODY, &[Reason::ForeignForm]]);
}

async fn get(request: PageRequest<Query>) -> PageResponse {
    request.answer(ask_or_sign_out).await
}

async fn post(request: PageRequest<Query>) -> PageResponse {
    request.redirect_to_get().await
}

async fn confirm(request: PageRequest<Query>) -> PageResponse {
    request.answer(sign_out_as_confirmed).await
}

async fn ask_or_sign_out(visit: Visit) -> Result<Response> {
    let openid = &visit.app.openid;
    let logout = read_logout(&visit).await?;
    let browser = visit.signed_in().await?;

    let must_ask = match &browser {
        // A HEAD must not sign anyone out.
        _ if visit.method == Method::HEAD => true,
        Some(browser) => !openid.may_skip_confirmation(&logout, browser).await?,
        None => false,
    };
    if must_ask {
        return Ok(show(&visit, &logout, true));
    }

    openid.log_out(&logout, browser.as_ref()).await?;
    Ok(match logout.redirect {
        Some(target) => redirect(target.url),
        None => show(&visit, &logout, false),
    })
}

async fn sign_out_as_confirmed(visit: Visit) -> Result<Response> {
    let logout = read_logout(&visit).await?;
    visit.ensure_own_form(visit.form.as_ref().ok_or(Reason::ForeignForm)?)?;
    let browser = visit.signed_in().await?;
    visit.app.openid.log_out(&logout, browser.as_ref()).await?;
    // No one is signed in now, so the end-session endpoint finishes without asking again.
    Ok(redirect(format!(
        "{}{END_SESSION_PATH}{}",
        visit.layout.base_path, visit.layout.here
    )))
}

async fn read_logout(visit: &Visit) -> Result<Logout> {
    unknown_fields::record_unknown::<Query>(&visit.query);
    match LogoutRequest::read(&visit.query) {
        Ok(request) => visit.app.openid.check_logout(&request).await,
        Err(refusal) => Ok(refusal.into()),
    }
}

#[derive(Template)]
#[template(path = "sign_in/sign_out.html")]
struct SignOutPage {
    layout: Layout,
    title: &'static str,
    /// The confirmation form's URL. `None` once the user is signed out.
    confirm_url: Option<String>,
    refusal: Option<Problem>,
}

fn show(visit: &Visit, logout: &Logout, asks_to_confirm: bool) -> Response {
    let t = visit.layout.t;
    let refusal = logout
        .refusal
        .as_ref()
        .map(|refusal| Problem::new(t.no_way_back, refusal));
    let layout = visit.layout_with(refusal.clone().map_or(Note::None, Note::Problem));
    let confirm_url =
        asks_to_confirm.then(|| format!("{}{CONFIRM_PATH}{}", layout.base_path, layout.here));
    let title = if asks_to_confirm {
        t.sign_out_title
    } else {
        t.signed_out_title
    };
    let form_action = match &logout.redirect {
        Some(target) => form_action_for(&target.uri),
        None => "'self'".into(),
    };

    let page = SignOutPage {
        layout,
        title,
        confirm_url,
        refusal,
    };
    html(page.layout.note.status(), &page, &form_action)
}
