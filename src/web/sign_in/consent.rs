//! The end of a sign-in at a client: choosing whom to act for, consent, and the authorization
//! response.

use axum::http::Method;
use axum::response::Response;
use sqlx::PgConnection;

use super::flow::Flow;
use super::link::SignInLink;
use super::views;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::choice;
use crate::domain::approvals::Review;
use crate::domain::login::{Acting, Changing, Consenting, PendingLogin, Prover};
use crate::domain::people::confidants::RepresentedPatient;
use crate::domain::roles;
use crate::web::ui::authorization_response::{Answer, form_action_for};
use crate::web::ui::layout::Layout;
use crate::web::ui::note::Problem;

choice! {
    /// `continue` is the button of someone who is still signed in, and has approved the client.
    pub enum Decision { Allow = "allow", Continue = "continue", Deny = "deny" }
}

/// Shows the page that must come before a code: whom to act for, consent, or "Continue as".
pub async fn ask(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
    mut layout: Layout,
) -> Result<Response> {
    let link = flow.link()?;
    layout.form_action = form_action_for(&link.destination.redirect_uri);
    let person_id = pending.acting_for(person_id);
    let patients = represented_patients(flow, pending).await?;
    if let Some(own_person_id) = pending.person_id
        && person_id.is_none()
        && !patients.is_empty()
    {
        return Ok(views::choose_person(own_person_id, patients, layout));
    }

    let (acting, review, is_approved) = match review(flow, pending, person_id).await {
        Err(error) if error.is_refusal() => return refuse(flow, pending, person_id, error).await,
        reviewed => reviewed?,
    };
    if let Some(id) = person_id {
        layout.hidden.push(("person_id", id.to_string()));
    }
    // A confidant has just chosen on a page that named them, so no other page is needed.
    let needs_no_page = link.skips_consent() || (is_approved && person_id.is_some());
    if needs_no_page
        && flow.visit.method != Method::HEAD
        && let Some(answer) = issue_code(flow, pending, &acting, unasked(link)).await?
    {
        return Ok(answer.send(&flow.visit.layout));
    }
    if is_approved {
        return Ok(views::continue_as(link, layout));
    }

    let patient = patients
        .into_iter()
        .find(|patient| Some(patient.person_id) == person_id);
    let logins = &flow.app().logins;
    let deadline = logins
        .may_change_until(Prover::Login(pending), Changing::Other)
        .await?;
    Ok(views::consent(
        link,
        patient,
        &review,
        deadline.is_some(),
        layout,
    ))
}

/// The grounds for a code when the user is shown no consent page.
fn unasked(link: &SignInLink) -> Consenting {
    if link.skips_consent() {
        Consenting::NotNeeded
    } else {
        Consenting::Earlier
    }
}

/// What would be granted, and whether an earlier approval spares the user the consent page.
async fn review(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
) -> Result<(Acting, Review, bool)> {
    let app = flow.app();
    let link = flow.link()?;
    link.hinted_user.ensure_allows(pending.user_id)?;
    let acting = app.logins.acting(pending, person_id).await?;
    let db = &mut *app.pool.acquire().await?;
    let subject = app.logins.consenting_subject(db, pending, &acting).await?;
    let review = app
        .approvals
        .review(
            db,
            &link.destination,
            subject,
            &acting.capacity,
            &link.request,
        )
        .await?;
    if !pending.is_resumed() || link.conditions().need_consent_page() {
        return Ok((acting, review, false));
    }
    let earlier = app
        .approvals
        .find_reusable(db, &link.destination, subject, &link.request)
        .await?;
    Ok((acting, review, earlier.is_some()))
}

/// The patients for whom the user may act at this client.
async fn represented_patients(
    flow: &Flow,
    pending: &PendingLogin,
) -> Result<Vec<RepresentedPatient>> {
    let app = flow.app();
    match pending.person_id {
        Some(own_person_id) if flow.link()?.destination.client.is_patient_app => {
            app.confidants
                .patients(&mut *app.pool.acquire().await?, own_person_id)
                .await
        }
        _ => Ok(Vec::new()),
    }
}

/// Spends the login, because its user will walk away from this page.
async fn refuse(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
    error: Error,
) -> Result<Response> {
    let mut db = flow.app().pool.acquire().await?;
    pending.spend(&mut db).await?;
    // After a login by signature, only the client can fix a refusal that is not about scopes, so
    // the caller sends the error there. A sign-up has been done by now, and gets a page.
    if pending.is_signed() && !flow.is_sign_up() && error.refused_scopes().is_empty() {
        return Err(error);
    }

    let client_name = &flow.link()?.destination.client.name;
    let acts_as_confidant = person_id.is_some_and(|id| Some(id) != pending.person_id);
    // The usual words would blame the wrong party in these cases.
    let specific = match error.reason {
        Reason::RoleScopeMissing if acts_as_confidant => {
            Some(Problem::new(&error, |t| t.refused_by_wards_role))
        }
        Reason::UserBlocked if acts_as_confidant => Some(Problem::new(&error, |t| t.ward_blocked)),
        Reason::ScopeEmpty if acts_as_confidant => {
            Some(Problem::new(&error, |t| t.confidant_unverified))
        }
        Reason::ScopeEmpty => Some(Problem::new(&error, |t| t.may_only_read)),
        Reason::RoleScopeMissing if !has_role(&mut db, flow, pending).await? => {
            Some(Problem::new(&error, |t| t.no_role(client_name)))
        }
        _ => None,
    };
    drop(db);
    let problem = specific.map_or_else(|| flow.problem(&error), Problem::without_scopes);
    views::refusal(flow, problem).await
}

/// A global role, such as a patient's, does not count as a role at a clinic.
async fn has_role(db: &mut PgConnection, flow: &Flow, pending: &PendingLogin) -> Result<bool> {
    let client = &flow.link()?.destination.client;
    let user_roles = roles::at_client(db, pending.user_id, client.id).await?;
    Ok(user_roles
        .iter()
        .any(|role| role.client_id.is_some() || !client.over_broker))
}

/// Spends the login. `None` if the approval that "Continue" relied on is gone, so the user must be
/// asked after all.
pub async fn decide(
    flow: &Flow,
    pending: &PendingLogin,
    decision: Decision,
    person_id: Option<PersonId>,
) -> Result<Option<Answer>> {
    let consenting = match decision {
        Decision::Allow => Consenting::Now,
        Decision::Continue => Consenting::Earlier,
        Decision::Deny => {
            let answer = flow.link()?.answer(&[("error", Some("access_denied"))]);
            pending
                .spend(&mut *flow.app().pool.acquire().await?)
                .await?;
            return Ok(Some(answer));
        }
    };
    let acting = flow.app().logins.acting(pending, person_id).await?;
    issue_code(flow, pending, &acting, consenting).await
}

async fn issue_code(
    flow: &Flow,
    pending: &PendingLogin,
    acting: &Acting,
    consenting: Consenting,
) -> Result<Option<Answer>> {
    let app = flow.app();
    let link = flow.link()?;
    link.hinted_user.ensure_allows(pending.user_id)?;
    let code = app
        .logins
        .issue_code(
            &app.approvals,
            pending,
            acting,
            &link.destination,
            &link.request,
            consenting,
        )
        .await?;
    Ok(code.map(|code| link.answer(&[("code", Some(code.value.expose()))])))
}

/// Answers a `prompt=none` request. `resumed` is the login of the user who is still signed in, if
/// that session meets the link's conditions.
pub async fn answer_silently(flow: &Flow, resumed: Option<PendingLogin>) -> Result<Answer> {
    let pending = resumed.ok_or(Reason::LoginRequired)?;
    let answer = approve_silently(flow, &pending).await;
    if answer.is_err() {
        pending
            .spend(&mut *flow.app().pool.acquire().await?)
            .await?;
    }
    answer
}

async fn approve_silently(flow: &Flow, pending: &PendingLogin) -> Result<Answer> {
    if !represented_patients(flow, pending).await?.is_empty() {
        return Err(Reason::ChoiceRequired.into());
    }
    let acting = flow.app().logins.acting(pending, None).await?;
    let answer = issue_code(flow, pending, &acting, unasked(flow.link()?)).await?;
    Ok(answer.ok_or(Reason::ConsentRequired)?)
}
