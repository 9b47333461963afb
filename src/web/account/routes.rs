//! The routes of the account's pages. Signing in to them, and each change of a credential, is the usual login.

use std::sync::Arc;

use axum::response::Response;

use super::overview;
use super::withdrawals::Withdrawal;
use crate::base::error::Result;
use crate::base::input::input;
use crate::base::secrets::Secret;
use crate::domain::people::users::Account;
use crate::web::http::unknown_fields;
use crate::web::routing::{Guard, Routes};
use crate::web::sign_in::flow::{Change, Flow, Purpose};
use crate::web::sign_in::{next_page, passkey_options, steps, views};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Screen, Typed, View};
use crate::web::ui::submit::submit;
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    for (path, change, summary) in [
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
    ] {
        let visit = async move |request: PageRequest<AccountQuery>| -> PageResponse {
            request.answer(|visit| answer(visit, change)).await
        };
        routes.add(&format!("GET {path}"), Guard::PUBLIC, summary, visit);
        routes
            .add(
                &format!("POST {path}"),
                Guard::PUBLIC,
                "Take a step (the pages' own forms)",
                visit,
            )
            .may_refuse(steps::REFUSALS);
    }
}

input! {
    #[expect(dead_code, reason = "listed for OpenAPI")]
    struct AccountQuery { ui_locales: Option<String> }
}

async fn answer(mut visit: Visit, change: Option<Change>) -> Result<Response> {
    unknown_fields::record_unknown::<AccountQuery>(&visit.query);
    visit.layout.is_under_account = change.is_some();
    let flow = Arc::new(Flow {
        visit,
        purpose: change.map_or(Purpose::Account, Purpose::Change),
    });
    Ok(page(&flow)
        .await
        .unwrap_or_else(|error| next_page::failed(&flow, &error)))
}

async fn page(flow: &Arc<Flow>) -> Result<Response> {
    let visit = &flow.visit;
    let Some(form) = visit.form.clone() else {
        return show(
            flow,
            visit
                .screen
                .clone()
                .unwrap_or_else(|| View::Done.with(Note::None)),
        )
        .await;
    };
    visit.ensure_own_form(&form)?;
    if visit.asks_for_passkey_options() {
        return passkey_options::answer(flow, &form).await;
    }
    let (withdrawal, own_flow) = (Withdrawal::of(&form)?, Arc::clone(flow));
    let step = async move {
        match withdrawal {
            Some(withdrawal) => withdrawal.make(&own_flow.visit).await,
            None => steps::take(own_flow, form).await,
        }
    };
    submit(visit, step, |screen| show(flow, screen)).await
}

async fn show(flow: &Flow, screen: Screen) -> Result<Response> {
    let Screen {
        view: View::Done,
        note,
    } = screen
    else {
        return next_page::show(flow, screen).await;
    };
    let Some(browser) = flow.visit.signed_in().await? else {
        return Ok(views::password(flow, Typed::default(), note));
    };
    let app = flow.app();
    let account = Account::require(&mut *app.pool.acquire().await?, browser.user_id).await?;
    if let Purpose::Account = flow.purpose {
        return overview::show(app, flow.visit.layout_with(note), &browser, &account).await;
    }
    match app
        .logins
        .resume(&browser, flow.intent(), flow.ticket(Secret::generate()))
        .await?
    {
        Some(pending) => next_page::page(flow, &pending, None, flow.detour(), note).await,
        None => Ok(views::password(
            flow,
            Typed::email(account.email.as_deref()),
            note,
        )),
    }
}
