//! The routes of the sign-in pages.

use std::sync::Arc;

use axum::http::Method;
use axum::response::Response;

use super::flow::{Flow, Purpose};
use super::link::{LinkQuery, STANDARD_PATH, SignInLink};
use super::{consent, next_page, passkey_options, steps, views};
use crate::base::error::{Reason, Result};
use crate::base::secrets::Secret;
use crate::domain::login::{PendingLogin, SignedClaim};
use crate::web::http::request;
use crate::web::oauth::error_description;
use crate::web::routing::{Guard, Routes, refusals};
use crate::web::ui::authorization_response::{AuthorizationError, error_code};
use crate::web::ui::layout::redirect;
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Typed, View};
use crate::web::ui::submit::submit;
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};

const CONFIDANTS_PATH: &str = "/confidant/sign-in";

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    let of_link = [
        Reason::ClientUnknown,
        Reason::ClientBlocked,
        Reason::RedirectNotRegistered,
        Reason::ScopeEmpty,
    ];
    // The other refusals of a signature go to the redirect URI.
    let of_signed_link = [
        Reason::BrokerScopeMissing,
        Reason::RoleScopeMissing,
        Reason::ClientTypeScopeMissing,
    ];
    for path in ["/sign-in", STANDARD_PATH, CONFIDANTS_PATH] {
        routes
            .add(
                &format!("GET {path}"),
                Guard::PUBLIC,
                "Sign in from a browser",
                visit,
            )
            .may_refuse(&[&of_link, &of_signed_link, &[Reason::AnotherUser]]);
        routes
            .add(
                &format!("POST {path}"),
                Guard::PUBLIC,
                "Take a step (the pages' own forms)",
                visit,
            )
            .may_refuse(steps::REFUSALS)
            .may_refuse(&[refusals::APPROVAL, &[Reason::AnotherUser]]);
    }
}

async fn visit(request: PageRequest<LinkQuery>) -> PageResponse {
    // Our own forms keep the link in their query, so this form is the link itself.
    if request.is_post_to(STANDARD_PATH) && !request.has_in_query("client_id") {
        return request.redirect_to_get().await;
    }
    request.answer(answer).await
}

async fn answer(mut visit: Visit) -> Result<Response> {
    let link = SignInLink::open(&mut visit).await?;
    let checked = link.check();
    let is_silent = link.conditions().is_silent();
    let flow = Arc::new(Flow {
        visit,
        purpose: Purpose::Consent(Box::new(link)),
    });
    if let Err(error) = checked {
        return send_error(&flow, error);
    }
    if !is_silent {
        return Ok(page(&flow)
            .await
            .unwrap_or_else(|error| next_page::failed(&flow, &error)));
    }
    match async { consent::answer(&flow, resume(&flow).await?).await }.await {
        Ok(answer) => Ok(answer.send(&flow.visit.layout)),
        Err(error) => send_error(&flow, AuthorizationError(error_code(error.reason), error)),
    }
}

fn send_error(
    flow: &Flow,
    AuthorizationError(code, error): AuthorizationError,
) -> Result<Response> {
    request::record_error(&error);
    let fields = [
        ("error", Some(code)),
        ("error_description", Some(&error_description(&error))),
    ];
    Ok(flow.link()?.answer(&fields).send(&flow.visit.layout))
}

async fn page(flow: &Arc<Flow>) -> Result<Response> {
    let visit = &flow.visit;
    flow.link()?.request.scopes()?;
    if let Some(form) = &visit.form {
        visit.ensure_own_form(form)?;
        if visit.asks_for_passkey_options() {
            return passkey_options::answer(flow, form).await;
        }
        let step = steps::take(Arc::clone(flow), form.clone());
        return submit(visit, step, |screen| next_page::show(flow, screen)).await;
    }
    match (&visit.screen, &flow.link()?.options.user_data) {
        (_, Some(signed)) => log_in_by_signature(flow, signed).await,
        (Some(screen), None) => next_page::show(flow, screen.clone()).await,
        (None, None) => match resume(flow).await? {
            Some(pending) => next_page::page(flow, &pending, None, None, Note::None).await,
            None => Ok(views::password(flow, Typed::default(), Note::None)),
        },
    }
}

/// The login of whoever has stayed signed in to this browser. It may yield a code, so a HEAD begins none.
async fn resume(flow: &Flow) -> Result<Option<PendingLogin>> {
    let app = flow.app();
    let Some(browser) = flow
        .visit
        .signed_in()
        .await?
        .filter(|_| flow.visit.method == Method::GET)
    else {
        return Ok(None);
    };
    let link = flow.link()?;
    let mut db = app.pool.acquire().await?;
    let is_enough = link
        .conditions()
        .are_met_by(&mut db, &browser, link.hinted_user, app.now())
        .await?;
    drop(db);
    if !is_enough {
        return Ok(None);
    }
    app.logins
        .resume(&browser, flow.intent(), flow.ticket(Secret::generate()))
        .await
}

/// Only the app can make another signature, so a failure goes back to it. A refused scope gets its usual page.
async fn log_in_by_signature(flow: &Flow, signed: &Secret) -> Result<Response> {
    // The same link in the same browser makes the same ticket, so a second click finds its login and spends nothing.
    let ticket = flow.ticket(Secret::new(signed.digest().base64url()));
    let (logins, intent) = (&flow.app().logins, flow.intent());
    let claim = if flow.visit.path == CONFIDANTS_PATH {
        SignedClaim::Patient
    } else {
        SignedClaim::OwnNonce
    };
    let page = async {
        let pending = match logins.find(ticket.clone()).await {
            Err(error) if error.reason == Reason::TokenInvalid => logins
                .with_signature(signed, claim, intent, ticket)
                .await?
                .into_pending()?,
            found => found?,
        };
        let page = next_page::page(flow, &pending, None, None, Note::None).await?;
        if !flow.visit.is_navigation || !page.status().is_success() {
            return Ok(page);
        }
        // Keeps the signature out of the browser's history.
        let screen = View::login(&pending, None, None).with(Note::None);
        screen
            .url(&flow.visit.layout.here, &flow.visit.browser)
            .map(redirect)
    };
    match page.await {
        Err(error) if error.refused_scopes().is_empty() => {
            request::record_error(&error);
            let is_final = error.is_refusal() || error.reason == Reason::SignaturesNotSetUp;
            let code = if is_final {
                "access_denied"
            } else {
                "temporarily_unavailable"
            };
            let fields = [
                ("error", Some(code)),
                ("error_description", Some(error.message())),
            ];
            Ok(flow.link()?.answer(&fields).send(&flow.visit.layout))
        }
        page => page,
    }
}
