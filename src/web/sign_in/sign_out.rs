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
    let faults = [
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
        .may_refuse(&[&faults]);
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
    let (openid, logout, browser) = (
        &visit.app.openid,
        check(&visit).await?,
        visit.signed_in().await?,
    );
    let needs_no_question = match &browser {
        _ if visit.method == Method::HEAD => false,
        Some(browser) => openid.may_skip_confirmation(&logout, browser).await?,
        None => true,
    };
    if !needs_no_question {
        return Ok(show(&visit, &logout, true));
    }
    openid.log_out(&logout, browser.as_ref()).await?;
    Ok(match logout.way_back {
        Some(way_back) => redirect(way_back.url),
        None => show(&visit, &logout, false),
    })
}

async fn sign_out_as_confirmed(visit: Visit) -> Result<Response> {
    let logout = check(&visit).await?;
    visit.ensure_own_form(visit.form.as_ref().ok_or(Reason::ForeignForm)?)?;
    visit
        .app
        .openid
        .log_out(&logout, visit.signed_in().await?.as_ref())
        .await?;
    // With no one signed in, that page goes on without a question.
    Ok(redirect(format!(
        "{}{END_SESSION_PATH}{}",
        visit.layout.base_path, visit.layout.here
    )))
}

async fn check(visit: &Visit) -> Result<Logout> {
    unknown_fields::record_unknown::<Query>(&visit.query);
    match LogoutRequest::read(&visit.query) {
        Ok(request) => visit.app.openid.check_logout(&request).await,
        Err(fault) => Ok(fault.into()),
    }
}

#[derive(Template)]
#[template(path = "sign_in/sign_out.html")]
struct SignOutPage {
    layout: Layout,
    title: &'static str,
    /// Where the form goes, if the user is being asked.
    confirm_url: Option<String>,
    fault: Option<Problem>,
}

fn show(visit: &Visit, logout: &Logout, asks: bool) -> Response {
    let t = visit.layout.t;
    let fault = logout
        .fault
        .as_ref()
        .map(|fault| Problem::new(t.no_way_back, fault));
    let layout = visit.layout_with(fault.clone().map_or(Note::None, Note::Problem));
    let confirm_url = asks.then(|| format!("{}{CONFIRM_PATH}{}", layout.base_path, layout.here));
    let title = if asks {
        t.sign_out_title
    } else {
        t.signed_out_title
    };
    let form_action = logout
        .way_back
        .as_ref()
        .map_or_else(|| "'self'".into(), |back| form_action_for(&back.uri));
    html(
        layout.note.status(),
        &SignOutPage {
            layout,
            title,
            confirm_url,
            fault,
        },
        &form_action,
    )
}
