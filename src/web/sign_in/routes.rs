//! The routes of a sign-in at a client: they read its link, then show a page or submit a form.

use std::sync::Arc;

use axum::http::Method;
use axum::response::Response;

use super::flow::{Flow, Purpose};
use super::link::{CONFIDANTS_PATH, LinkQuery, SIGN_UP_PATHS, STANDARD_PATH, SignInLink};
use super::{consent, handler, next_page, sign_up, signed_link, steps};
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::input::Field;
use crate::base::secrets::Secret;
use crate::domain::clients::ClientProfile;
use crate::domain::login::PendingLogin;
use crate::web::http::request;
use crate::web::oauth::error_description;
use crate::web::routing::{Guard, Routes, refusals};
use crate::web::ui::authorization_response::{AuthorizationError, error_code};
use crate::web::ui::error_page;
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::screen::Screen;
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};
use crate::web::ui::wording::errors::Parties;

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    let link_refusals = [
        Reason::ClientUnknown,
        Reason::ClientBlocked,
        Reason::RedirectNotRegistered,
        Reason::ScopeEmpty,
    ];
    // The other refusals of a signature go to the redirect URI.
    let signed_link_refusals = [
        Reason::BrokerScopeMissing,
        Reason::RoleScopeMissing,
        Reason::ClientTypeScopeMissing,
    ];

    let sign_ins = ["/sign-in", STANDARD_PATH, CONFIDANTS_PATH];
    for path in sign_ins.into_iter().chain(SIGN_UP_PATHS) {
        let (summary, own_refusals) = if SIGN_UP_PATHS.contains(&path) {
            ("Sign a patient up from a browser", sign_up::REFUSALS)
        } else {
            ("Sign in from a browser", &[][..])
        };
        routes
            .add(&format!("GET {path}"), Guard::PUBLIC, summary, handle)
            .may_refuse(&[
                &link_refusals,
                &signed_link_refusals,
                &[Reason::AnotherUser, Reason::LoginRequired],
            ]);
        routes
            .add(
                &format!("POST {path}"),
                Guard::PUBLIC,
                "Take a step (the pages' own forms)",
                handle,
            )
            .may_refuse(steps::REFUSALS)
            .may_refuse(&[own_refusals])
            .may_refuse(&[
                refusals::APPROVAL,
                &[Reason::AnotherUser, Reason::LoginRequired],
            ]);
    }
}

async fn handle(request: PageRequest<LinkQuery>) -> PageResponse {
    // A client may POST its authorization request as a form. Our own forms differ in that they keep
    // `client_id` in the query.
    if request.is_post_to(STANDARD_PATH) && !request.has_in_query("client_id") {
        return request.redirect_to_get().await;
    }
    request.answer(answer).await
}

async fn answer(mut visit: Visit) -> Result<Response> {
    let link = match SignInLink::open(&mut visit).await {
        Err(error) if error.reason == Reason::ClientBlocked => {
            return blocked(&visit, &error).await;
        }
        link => link?,
    };
    let link_check = link.check();
    let scope_check = link.request.scopes();
    let is_silent = link.conditions().is_silent();
    let flow = Flow::new(visit, Purpose::Consent(Box::new(link)));

    if let Err(error) = link_check {
        return send_error_to_client(&flow, error);
    }
    if !is_silent {
        // A link that names no scope is refused before the user is asked for a password.
        return match scope_check {
            Ok(_) if sign_up::is_before_login(&flow) => sign_up::answer(flow).await,
            Ok(_) => handler::show_or_submit(flow, steps::take, show).await,
            Err(error) => next_page::failed(&flow, &error).await,
        };
    }

    // With `prompt=none` no page may be shown, so every outcome goes to the client.
    let silent_answer = async {
        let resumed = resume(&flow).await?;
        consent::answer_silently(&flow, resumed).await
    };
    match silent_answer.await {
        Ok(answer) => Ok(answer.send(&flow.visit.layout)),
        Err(error) => {
            send_error_to_client(&flow, AuthorizationError(error_code(error.reason), error))
        }
    }
}

/// Names the blocked client, and sends no one to it.
async fn blocked(visit: &Visit, error: &Error) -> Result<Response> {
    let client_id = ClientId::read(&visit.query, "client_id").ok();
    let client = ClientProfile::find(&mut *visit.app.pool.acquire().await?, client_id).await?;
    let parties = Parties {
        client: client.as_ref().map(|client| client.name.as_str()),
        mis: None,
    };
    let layout = visit.layout_for_anyone(Screen::blank()).await?;
    Ok(error_page::show(layout, Problem::of(error, parties), None))
}

fn send_error_to_client(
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

async fn show(flow: Arc<Flow>, screen: Option<Screen>) -> Result<Response> {
    match (screen, &flow.link()?.options.user_data) {
        (_, Some(signed)) => signed_link::log_in(&flow, signed).await,
        (Some(screen), None) => next_page::show(&flow, screen).await,
        (None, None) => match resume(&flow).await? {
            Some(pending) => next_page::show_login(&flow, &pending, Note::None).await,
            None => next_page::show(&flow, Screen::blank()).await,
        },
    }
}

/// Starts a login for the user who is still signed in to this browser, if that session meets the
/// link's conditions. The login may yield a code, so only a GET starts one, never a HEAD.
async fn resume(flow: &Flow) -> Result<Option<PendingLogin>> {
    let app = flow.app();
    if flow.visit.method != Method::GET
        || flow.visit.layout.is_for_signer
        || sign_up::is_before_login(flow)
    {
        return Ok(None);
    }
    let Some(browser) = flow.visit.signed_in().await? else {
        return Ok(None);
    };

    let link = flow.link()?;
    let mut db = app.pool.acquire().await?;
    let meets_conditions = link
        .conditions()
        .are_met_by(&mut db, &browser, link.hinted_user, app.now())
        .await?;
    drop(db);
    if !meets_conditions {
        return Ok(None);
    }

    let ticket = flow.ticket(Secret::generate());
    app.logins.resume(&browser, flow.intent(), ticket).await
}
