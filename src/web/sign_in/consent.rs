//! The end of a sign-in at a client: choosing whom to act for, consent, and the authorization
//! response.

use axum::response::Response;
use sqlx::PgConnection;

use super::flow::Flow;
use super::views;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::choice;
use crate::domain::approvals::Consent;
use crate::domain::login::{Goal, PendingLogin};
use crate::domain::people::confidants::RepresentedPatient;
use crate::domain::roles;
use crate::domain::sessions::Subject;
use crate::web::ui::authorization_response::Answer;
use crate::web::ui::layout::Layout;
use crate::web::ui::note::{Note, Problem};

choice! {
    pub enum Decision { Allow = "allow", Deny = "deny" }
}

/// Shows the consent page, after asking a confidant whom to act for. Skips the consent page if an
/// earlier approval can be reused.
pub async fn ask(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
    layout: Layout,
) -> Result<Response> {
    let app = flow.app();
    let link = flow.link()?;
    let user = pending.subject();
    let person_id = pending.acting_for(person_id);
    let mut db = app.pool.acquire().await?;
    let patients = represented_patients(&mut db, flow, pending).await?;
    if let Some(own_person_id) = pending.person_id
        && person_id.is_none()
        && !patients.is_empty()
    {
        return Ok(views::choose_person(
            link,
            pending,
            own_person_id,
            patients,
            layout,
        ));
    }

    let reviewed = async {
        let subject = consenting_subject(&mut db, flow, pending, person_id).await?;
        app.approvals
            .review(&mut db, &link.destination, subject, &link.request)
            .await
    };
    match reviewed.await {
        Ok(review) => {
            drop(db);
            if let Some(answer) = reuse_approval(flow, pending, person_id).await? {
                return Ok(answer.send(&flow.visit.layout));
            }
            let patient = patients
                .into_iter()
                .find(|patient| Some(patient.person_id) == person_id);
            Ok(views::consent(
                link, pending, person_id, patient, &review, layout,
            ))
        }
        Err(error) if error.is_refusal() => {
            pending.spend(&mut db).await?;
            let acts_as_confidant = person_id.is_some_and(|id| Some(id) != user.person_id);
            // After a login by signature, only the client can fix a refusal that is not about
            // scopes, so the caller sends the error there.
            if pending.is_signed && error.refused_scopes().is_empty() {
                return Err(error);
            }

            // The login is spent, so this is the last page that can show its new recovery codes.
            let layout = Layout {
                recovery_codes: layout.recovery_codes,
                signed_in: layout.signed_in,
                ..flow.visit.layout_with(Note::None)
            };
            let message =
                specific_message(&mut db, flow, pending, acts_as_confidant, &error).await?;
            Ok(match message {
                Some(text) => views::problem_page(flow, layout, Problem::new(text, &error), None),
                None => views::refusal(flow, layout, &error),
            })
        }
        Err(error) => Err(error),
    }
}

/// The patients for whom the user may act at this client.
async fn represented_patients(
    db: &mut PgConnection,
    flow: &Flow,
    pending: &PendingLogin,
) -> Result<Vec<RepresentedPatient>> {
    match pending.person_id {
        Some(own_person_id) if flow.link()?.destination.client.allows_confidants => {
            flow.app().confidants.patients(db, own_person_id).await
        }
        _ => Ok(Vec::new()),
    }
}

/// A message for the refusals whose usual text would blame the wrong party here.
async fn specific_message(
    db: &mut PgConnection,
    flow: &Flow,
    pending: &PendingLogin,
    acts_as_confidant: bool,
    error: &Error,
) -> Result<Option<&'static str>> {
    let t = flow.texts();
    let client = &flow.link()?.destination.client;
    Ok(match error.reason {
        Reason::RoleScopeMissing if acts_as_confidant => Some(t.refused_by_wards_role),
        Reason::RoleScopeMissing => {
            let user_roles = roles::at_client(db, pending.user_id, client.id).await?;
            // A global role, such as a patient's, does not count as a role at a clinic.
            let has_role = user_roles
                .iter()
                .any(|role| role.client_id.is_some() || !client.over_broker);
            if has_role { None } else { Some(t.no_role) }
        }
        Reason::UserBlocked if acts_as_confidant => Some(t.ward_blocked),
        Reason::ScopeEmpty if acts_as_confidant => Some(t.confidant_unverified),
        _ => None,
    })
}

/// Handles Allow or Deny on the consent page. Both spend the login, so it cannot be used again.
pub async fn decide(
    flow: &Flow,
    pending: &PendingLogin,
    decision: Decision,
    person_id: Option<PersonId>,
) -> Result<Answer> {
    let app = flow.app();
    let link = flow.link()?;

    let mut db = app.pool.begin().await?;
    let answer = if decision == Decision::Allow {
        let subject = consenting_subject(&mut db, flow, pending, person_id).await?;
        let consent = Consent::new(
            &link.destination,
            pending.session_id,
            subject,
            &link.request,
        );
        let code = app.approvals.approve(&mut db, consent).await?;
        link.answer(&[("code", Some(code.value.expose()))])
    } else {
        link.answer(&[("error", Some("access_denied"))])
    };
    pending.spend(&mut db).await?;
    db.commit().await?;
    Ok(answer)
}

/// Issues a code without showing the consent page, if the browser has stayed signed in and the
/// stored approval covers the request.
async fn reuse_approval(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
) -> Result<Option<Answer>> {
    let app = flow.app();
    let link = flow.link()?;
    if !pending.is_resumed || link.conditions().need_consent_page() {
        return Ok(None);
    }

    let mut db = app.pool.begin().await?;
    let subject = consenting_subject(&mut db, flow, pending, person_id).await?;
    let consent = Consent::new(
        &link.destination,
        pending.session_id,
        subject,
        &link.request,
    );
    let Some(code) = app.approvals.reuse_approval(&mut db, consent).await? else {
        return Ok(None);
    };
    pending.spend(&mut db).await?;
    db.commit().await?;
    Ok(Some(link.answer(&[("code", Some(code.value.expose()))])))
}

async fn consenting_subject(
    db: &mut PgConnection,
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
) -> Result<Subject> {
    pending.must_have_reached(Goal::Consent)?;
    flow.link()?.hinted_user.ensure_allows(pending.user_id)?;
    flow.app()
        .confidants
        .subject(db, pending.subject(), pending.acting_for(person_id))
        .await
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
    let patients =
        represented_patients(&mut *flow.app().pool.acquire().await?, flow, pending).await?;
    if !patients.is_empty() {
        return Err(Reason::ChoiceRequired.into());
    }
    Ok(reuse_approval(flow, pending, None)
        .await?
        .ok_or(Reason::ConsentRequired)?)
}
