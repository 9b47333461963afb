//! Chooses the page to show from the state of the login.

use axum::response::Response;

use super::flow::{Flow, Purpose};
use super::{consent, views};
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::domain::login::{Goal, PendingLogin, Step, administrators};
use crate::web::ui::layout::{Layout, redirect};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Detour, Screen, Typed, View};

/// Renders the screen that a step chose.
pub async fn show(flow: &Flow, Screen { view, note }: Screen) -> Result<Response> {
    match (view, note) {
        (
            View::Login {
                ticket,
                person_id,
                detour,
            },
            note,
        ) => match flow.app().logins.find(flow.ticket(ticket)).await {
            Ok(pending) => page(flow, &pending, person_id, detour, note).await,
            Err(error) if error.reason == Reason::TokenInvalid => {
                let note = Note::news(flow.texts().login_over);
                Ok(views::password(flow, Typed::default(), note))
            }
            Err(error) => Err(error),
        },
        (View::Start(typed), note) => Ok(views::password(flow, typed, note)),
        (View::Refused, Note::Problem(problem)) => {
            let layout = flow.visit.layout.clone();
            Ok(views::problem_page(flow, layout, problem, None))
        }
        (_, note) => Ok(views::password(flow, Typed::default(), note)),
    }
}

/// Renders the page for the login's current step, or for the `detour` if that step allows it.
pub async fn page(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
    detour: Option<Detour>,
    note: Note,
) -> Result<Response> {
    let mut layout = flow.visit.layout_with(note);
    layout
        .hidden
        .push(("ticket", pending.ticket.value().expose().to_owned()));
    layout.repeat_step = Some("show");
    layout.signed_in = if pending.is_browser_signed_in() {
        Some(pending.shown_name.clone())
    } else {
        None
    };
    if pending.step() == Step::Done && pending.has_factor() {
        layout.recovery_codes = flow.app().logins.recovery_codes_issued_by(pending).await?;
    }

    match (pending.step(), detour) {
        (Step::EnterCode, Some(Detour::LostPhone)) => Ok(views::lost_phone(layout)),
        (_, Some(Detour::Passkeys)) if pending.may_change_factor() => {
            views::passkeys(flow, pending, layout).await
        }
        (Step::ChooseFactor, _) => views::choose_factor(flow, pending, layout).await,
        (_, Some(Detour::ChooseFactor)) if pending.may_change_factor() => {
            views::choose_factor(flow, pending, layout).await
        }
        (Step::EnterCode | Step::ConfirmFactor, _) => views::enter_code(flow, pending, layout),
        (Step::Done, _) if pending.intent.goal == Goal::ChangePassword => {
            Ok(views::new_password(layout, &pending.login_name, false))
        }
        (Step::Done, _) if pending.intent.goal == Goal::Account => {
            show_codes_or_leave(flow, pending, layout).await
        }
        (Step::Done, _) => consent::ask(flow, pending, person_id, layout).await,
    }
}

/// New recovery codes can be shown only while their login lasts, so they get their own page before
/// the redirect that ends it.
async fn show_codes_or_leave(
    flow: &Flow,
    pending: &PendingLogin,
    layout: Layout,
) -> Result<Response> {
    if !layout.recovery_codes.is_empty() {
        return Ok(views::save_codes(layout));
    }
    leave(flow, pending, layout.note).await.map(redirect)
}

/// Spends the login, and returns the URL of the account page or of the console.
pub async fn leave(flow: &Flow, pending: &PendingLogin, note: Note) -> Result<String> {
    if let Purpose::Console { url } = &flow.purpose {
        let mut db = flow.app().pool.begin().await?;
        administrators::admit(&mut db, pending).await?;
        db.commit().await?;
        return Ok(url.clone());
    }
    pending
        .spend(&mut *flow.app().pool.acquire().await?)
        .await?;
    flow.account_url_showing(View::Done.with(note))
}

/// The page for an error that occurred outside a step, such as a form posted by another site.
pub fn failed(flow: &Flow, error: &Error) -> Response {
    match error.reason {
        Reason::ForeignForm => {
            views::password(flow, Typed::default(), Note::of(flow.texts(), error))
        }
        _ => views::refusal(flow, flow.visit.layout.clone(), error),
    }
}
