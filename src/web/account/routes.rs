//! The routes of the account pages. Signing in to them and changing a credential both use the steps
//! of `sign_in`.

use std::sync::Arc;

use axum::http::Method;
use axum::response::Response;

use super::overview;
use super::withdrawals::Withdrawal;
use crate::base::error::Result;
use crate::base::input::{Field, Object, input, read_field};
use crate::base::secrets::Secret;
use crate::domain::login::{Changing, Prover};
use crate::web::http::unknown_fields;
use crate::web::routing::{Guard, Routes};
use crate::web::sign_in::flow::{Change, Flow, Purpose};
use crate::web::sign_in::{handler, next_page, steps};
use crate::web::ui::cookies;
use crate::web::ui::layout::{USER_DATA, redirect};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Outcome, Screen, View};
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    let pages = [
        ("/account", None, "See one's own account"),
        (
            "/account/password",
            Some(Change::Password),
            "Change one's password",
        ),
        (
            "/account/factor",
            Some(Change::Factor),
            "Change one's second factor or recovery codes",
        ),
        (
            "/account/passkeys",
            Some(Change::Passkeys),
            "Add or remove one's passkeys",
        ),
    ];
    for (path, change, summary) in pages {
        let handle = async move |request: PageRequest<AccountQuery>| -> PageResponse {
            request.answer(|visit| answer(visit, change)).await
        };
        routes.add(&format!("GET {path}"), Guard::PUBLIC, summary, handle);
        routes
            .add(
                &format!("POST {path}"),
                Guard::PUBLIC,
                "Take a step (the pages' own forms)",
                handle,
            )
            .may_refuse(steps::REFUSALS);
    }
}

input! {
    #[expect(dead_code, reason = "listed for OpenAPI")]
    struct AccountQuery {
        /// This and the next field come in a link from a patient's app.
        client_id: Option<String>,
        /// A signed nonce in base64, in place of the password.
        user_data: Option<Secret>,
        ui_locales: Option<String>,
    }
}

async fn answer(mut visit: Visit, change: Option<Change>) -> Result<Response> {
    unknown_fields::record_unknown::<AccountQuery>(&visit.query);
    visit.read_signature_only_if(visit.method == Method::GET && change.is_none());
    let flow = Flow::new(visit, change.map_or(Purpose::Account, Purpose::Change));
    if let Ok(signed) = Secret::read(&flow.visit.query, USER_DATA) {
        // A link that names a person never falls back to whoever is signed in.
        return match open_by_signature(&flow, &signed).await {
            Err(error) => next_page::failed(&flow, &error).await,
            opened => opened,
        };
    }
    handler::show_or_submit(flow, take_step, show).await
}

async fn open_by_signature(flow: &Flow, signed: &Secret) -> Result<Response> {
    let app = flow.app();
    let app_id = read_field(&flow.visit.query, "client_id")?;
    let ticket = flow.ticket(Secret::generate());
    let cookie = app
        .logins
        .open_account_by_signature(app_id, signed, ticket)
        .await?;
    // Redirecting keeps the signature out of the browser's history.
    let response = redirect(flow.visit.layout.account_url(""));
    Ok(match cookie {
        Some(cookie) => cookies::sign_in(app, &cookie, response),
        None => response,
    })
}

async fn take_step(flow: Arc<Flow>, form: Object) -> Outcome {
    match Withdrawal::from_form(&form) {
        Ok(Some(withdrawal)) => withdrawal.apply(&flow.visit).await,
        Ok(None) => steps::take(flow, form).await,
        Err(error) => View::Refused.show(flow.note(&error)),
    }
}

/// `View::Done` means that no login is in progress. A signed-in user then sees the overview, or
/// starts a change, with the password form first unless their proof is fresh.
async fn show(flow: Arc<Flow>, screen: Option<Screen>) -> Result<Response> {
    let screen = screen.unwrap_or_else(|| View::Done.with(Note::None));
    if !matches!(screen.view, View::Done) {
        return next_page::show(&flow, screen).await;
    }
    let logins = &flow.app().logins;
    if let Some(browser) = flow.visit.signed_in().await? {
        let changing = match flow.purpose {
            Purpose::Change(Change::Password) => Changing::OwnPassword,
            Purpose::Change(_) => Changing::Other,
            _ => {
                let layout = flow.visit.layout_for(Some(browser.user_id), screen);
                return overview::show(flow.app(), layout, &browser).await;
            }
        };
        let ticket = flow.ticket(Secret::generate());
        if logins
            .may_change_until(Prover::Browser(&browser), changing)
            .await?
            .is_some()
            && let Some(pending) = logins.resume(&browser, flow.intent(), ticket).await?
        {
            return next_page::show_login(&flow, &pending, screen.note).await;
        }
    }
    next_page::show(&flow, View::start(None).with(screen.note)).await
}
