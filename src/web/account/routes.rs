//! The routes of the account pages. Signing in to them and changing a credential both use the steps
//! of `sign_in`.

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
    struct AccountQuery { ui_locales: Option<String> }
}

async fn answer(mut visit: Visit, change: Option<Change>) -> Result<Response> {
    unknown_fields::record_unknown::<AccountQuery>(&visit.query);
    visit.layout.is_under_account = change.is_some();
    let flow = Arc::new(Flow {
        visit,
        purpose: change.map_or(Purpose::Account, Purpose::Change),
    });
    Ok(show_or_submit(&flow)
        .await
        .unwrap_or_else(|error| next_page::failed(&flow, &error)))
}

async fn show_or_submit(flow: &Arc<Flow>) -> Result<Response> {
    let visit = &flow.visit;
    let Some(form) = visit.form.clone() else {
        let screen = visit
            .screen
            .clone()
            .unwrap_or_else(|| View::Done.with(Note::None));
        return show(flow, screen).await;
    };

    visit.ensure_own_form(&form)?;
    if visit.asks_for_passkey_options() {
        return passkey_options::answer(flow, &form).await;
    }

    let withdrawal = Withdrawal::from_form(&form)?;
    let step_flow = Arc::clone(flow);
    let step = async move {
        match withdrawal {
            Some(withdrawal) => withdrawal.apply(&step_flow.visit).await,
            None => steps::take(step_flow, form).await,
        }
    };
    submit(visit, step, |screen| show(flow, screen)).await
}

/// `View::Done` means that no login is in progress. A signed-in user then sees the overview, or
/// starts a change, with the password form first unless they authenticated recently.
async fn show(flow: &Flow, screen: Screen) -> Result<Response> {
    if !matches!(screen.view, View::Done) {
        return next_page::show(flow, screen).await;
    }
    let note = screen.note;
    let Some(browser) = flow.visit.signed_in().await? else {
        return Ok(views::password(flow, Typed::default(), note));
    };

    let app = flow.app();
    let account = Account::require(&mut *app.pool.acquire().await?, browser.user_id).await?;
    if let Purpose::Account = flow.purpose {
        return overview::show(app, flow.visit.layout_with(note), &browser, &account).await;
    }

    let ticket = flow.ticket(Secret::generate());
    match app.logins.resume(&browser, flow.intent(), ticket).await? {
        Some(pending) => next_page::page(flow, &pending, None, flow.detour(), note).await,
        None => {
            let typed = Typed::email(account.email.as_deref());
            Ok(views::password(flow, typed, note))
        }
    }
}
