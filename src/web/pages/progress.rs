//! Which page a sign-in shows, by where its login stands.

use axum::response::Response;
use uuid::Uuid;

use super::flow::Flow;
use super::screen::{Detour, Note, Screen, View};
use super::{consent, factor_views, views, way_back};
use crate::base::error::{Reason, Result};
use crate::domain::login::{Goal, PendingLogin, Step};

pub async fn show(flow: &Flow, Screen { view, note }: Screen) -> Result<Response> {
    match (view, note) {
        (View::Login { ticket, person_id, detour }, note) => {
            match flow.app().logins.find(flow.ticket(ticket)).await {
                Ok(pending) => page(flow, &pending, person_id, detour, note).await,
                Err(error) if error.reason == Reason::TokenInvalid => {
                    Ok(views::password(flow, None, Note::news(flow.texts().login_over)))
                }
                Err(error) => Err(error),
            }
        }
        (View::Start { email }, note) => Ok(views::password(flow, email, note)),
        (View::Refused, Note::Problem(problem)) => {
            Ok(way_back::with_way_back(flow, flow.visit.frame.clone(), problem, None))
        }
        (_, note) => Ok(views::password(flow, None, note)),
    }
}

pub async fn page(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<Uuid>,
    detour: Option<Detour>,
    note: Note,
) -> Result<Response> {
    let mut frame = flow.visit.frame_with(note);
    frame.hidden.push(("ticket", pending.ticket.value().expose().to_owned()));
    frame.repeat_step = Some("show");
    frame.signed_in = pending.is_browser_signed_in().then(|| pending.shown_name.clone());
    if pending.step() == Step::Done && pending.has_factor() {
        frame.recovery_codes = flow.app().logins.new_recovery_codes(pending).await?;
    }
    match (pending.step(), detour) {
        (Step::EnterCode, Some(Detour::LostPhone)) => Ok(factor_views::lost_phone(frame)),
        (Step::ChooseFactor, _) => factor_views::choose(flow, pending, frame).await,
        (_, Some(Detour::ChooseFactor)) if pending.may_change_factor() => {
            factor_views::choose(flow, pending, frame).await
        }
        (Step::EnterCode | Step::ConfirmFactor, _) => factor_views::code(flow, pending, frame),
        (Step::Done, _) if pending.intent.goal == Goal::ChangePassword => {
            Ok(views::new_password(frame, &pending.login_name, false))
        }
        (Step::Done, _) => consent::ask(flow, pending, person_id, frame).await,
    }
}
