//! Which page a sign-in shows, by where its login stands.

use axum::response::Response;
use sqlx::PgConnection;
use uuid::Uuid;

use super::flow::Flow;
use super::page::Frame;
use super::screen::{Detour, Note, Problem, Screen, View};
use super::{error_page, factor_views, views};
use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::domain::login::{Goal, PendingLogin, Step};
use crate::domain::roles;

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
            Ok(with_way_back(flow, flow.visit.frame.clone(), problem, None))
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
        (Step::Done, _) => ask_consent(flow, pending, person_id, frame).await,
    }
}

async fn ask_consent(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<Uuid>,
    frame: Frame,
) -> Result<Response> {
    let (app, user) = (flow.app(), pending.session.subject());
    let person_id = pending.acting_for(person_id);
    let mut db = app.pool.acquire().await?;
    let wards = match user.person_id.filter(|_| flow.destination.client.allows_confidants) {
        Some(own) => app.confidants.wards(&mut db, own).await?,
        None => Vec::new(),
    };
    if person_id.is_none() && !wards.is_empty() {
        return Ok(views::choose_person(pending, wards, frame));
    }
    let reviewed = async {
        let subject = app.confidants.subject(&mut db, user, person_id).await?;
        app.approvals.review(&mut db, &flow.destination, subject, &flow.request).await
    };
    match reviewed.await {
        Ok(review) => {
            let ward = wards.into_iter().find(|ward| Some(ward.person_id) == person_id);
            Ok(views::consent(flow, pending, person_id, ward, &review, frame))
        }
        Err(error) if error.is_refusal() => {
            pending.spend(&mut db).await?;
            let is_for_another = person_id.is_some_and(|id| Some(id) != user.person_id);
            // Only the app can mend these for someone who came with a signature, so it must hear of them.
            if pending.is_signed && error.refused_scopes().is_empty() {
                return Err(error);
            }
            // The login is spent, so this is the last page that can show its new recovery codes.
            let frame = Frame { recovery_codes: frame.recovery_codes, ..flow.visit.frame.clone() };
            Ok(match closer_words(&mut db, flow, pending, is_for_another, &error).await? {
                Some(words) => with_way_back(flow, frame, Problem::new(words, &error), None),
                None => refused(flow, frame, &error),
            })
        }
        Err(error) => Err(error),
    }
}

/// For the refusals whose usual words would blame the wrong party here.
async fn closer_words(
    db: &mut PgConnection,
    flow: &Flow,
    pending: &PendingLogin,
    is_for_another: bool,
    error: &Error,
) -> Result<Option<&'static str>> {
    let (t, client) = (flow.texts(), &flow.destination.client);
    Ok(match error.reason {
        Reason::RoleScopeMissing if is_for_another => Some(t.refused_by_wards_role),
        Reason::RoleScopeMissing => {
            let held = roles::at_client(db, pending.session.user_id, client.id).await?;
            // A global role, such as a patient's, is no place at a clinic.
            let has_role = held.iter().any(|role| role.client_id.is_some() || !client.over_broker);
            (!has_role).then_some(t.no_role)
        }
        Reason::UserBlocked if is_for_another => Some(t.ward_blocked),
        Reason::ScopeEmpty if is_for_another => Some(t.confidant_unverified),
        _ => None,
    })
}

pub fn refused(flow: &Flow, frame: Frame, error: &Error) -> Response {
    with_way_back(flow, frame, Problem::new(flow.texts().explain(error), error), Some(error.refused_scopes()))
}

fn with_way_back(flow: &Flow, frame: Frame, problem: Problem, refused: Option<&Scopes>) -> Response {
    use Reason::{BrokerScopeMissing, ClientTypeScopeMissing, RoleScopeMissing, ScopeEmpty};
    let code = match problem.reason() {
        ScopeEmpty | BrokerScopeMissing | RoleScopeMissing | ClientTypeScopeMissing => "invalid_scope",
        reason if reason.status().is_server_error() => "temporarily_unavailable",
        _ => "access_denied",
    };
    let way_back = (flow.destination.client.name.as_str(), flow.answer_url(&[("error", Some(code))]));
    error_page::show(frame, problem, refused.cloned().unwrap_or_default(), Some(way_back))
}
