//! The end of a sign-in at a client: whom to act for, and the answer that goes back to it.

use axum::response::Response;
use sqlx::PgConnection;

use super::flow::Flow;
use super::refusal_page::{refused, with_way_back};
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

pub async fn ask(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
    layout: Layout,
) -> Result<Response> {
    let (app, link, user) = (flow.app(), flow.link()?, pending.subject());
    let person_id = pending.acting_for(person_id);
    let mut db = app.pool.acquire().await?;
    let patients = patients(&mut db, flow, pending).await?;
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
        let subject = subject(&mut db, flow, pending, person_id).await?;
        app.approvals
            .review(&mut db, &link.destination, subject, &link.request)
            .await
    };
    match reviewed.await {
        Ok(review) => {
            drop(db);
            if let Some(answer) = allow_as_before(flow, pending, person_id).await? {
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
            let is_for_another = person_id.is_some_and(|id| Some(id) != user.person_id);
            // Only the app can mend these for someone who came with a signature, so it must hear of them.
            if pending.is_signed && error.refused_scopes().is_empty() {
                return Err(error);
            }
            // The login is spent, so this is the last page that can show its new recovery codes.
            let layout = Layout {
                recovery_codes: layout.recovery_codes,
                signed_in: layout.signed_in,
                ..flow.visit.layout_with(Note::None)
            };
            Ok(
                match closer_words(&mut db, flow, pending, is_for_another, &error).await? {
                    Some(words) => with_way_back(flow, layout, Problem::new(words, &error), None),
                    None => refused(flow, layout, &error),
                },
            )
        }
        Err(error) => Err(error),
    }
}

/// Those for whom the user may act at this client.
pub async fn patients(
    db: &mut PgConnection,
    flow: &Flow,
    pending: &PendingLogin,
) -> Result<Vec<RepresentedPatient>> {
    match pending.person_id {
        Some(own) if flow.link()?.destination.client.allows_confidants => {
            flow.app().confidants.patients(db, own).await
        }
        _ => Ok(Vec::new()),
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
    let (t, client) = (flow.texts(), &flow.link()?.destination.client);
    Ok(match error.reason {
        Reason::RoleScopeMissing if is_for_another => Some(t.refused_by_wards_role),
        Reason::RoleScopeMissing => {
            let held = roles::at_client(db, pending.user_id, client.id).await?;
            // A global role, such as a patient's, is no place at a clinic.
            let has_role = held
                .iter()
                .any(|role| role.client_id.is_some() || !client.over_broker);
            (!has_role).then_some(t.no_role)
        }
        Reason::UserBlocked if is_for_another => Some(t.ward_blocked),
        Reason::ScopeEmpty if is_for_another => Some(t.confidant_unverified),
        _ => None,
    })
}

/// Either way the login is spent: nothing of it outlives the flow.
pub async fn decide(
    flow: &Flow,
    pending: &PendingLogin,
    decision: Decision,
    person_id: Option<PersonId>,
) -> Result<Answer> {
    let (app, link) = (flow.app(), flow.link()?);
    let mut db = app.pool.begin().await?;
    let answer = if decision == Decision::Allow {
        let subject = subject(&mut db, flow, pending, person_id).await?;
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

/// The same without asking, if the browser has stayed signed in and the stored approval covers the request.
pub async fn allow_as_before(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
) -> Result<Option<Answer>> {
    let (app, link) = (flow.app(), flow.link()?);
    if !pending.is_resumed || link.conditions().need_consent_page() {
        return Ok(None);
    }
    let mut db = app.pool.begin().await?;
    let subject = subject(&mut db, flow, pending, person_id).await?;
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

async fn subject(
    db: &mut PgConnection,
    flow: &Flow,
    pending: &PendingLogin,
    chosen: Option<PersonId>,
) -> Result<Subject> {
    pending.must_have_reached(Goal::Consent)?;
    flow.link()?.hinted_user.ensure_allows(pending.user_id)?;
    flow.app()
        .confidants
        .subject(db, pending.subject(), pending.acting_for(chosen))
        .await
}

/// `resumed` is the login of whoever has stayed signed in, if that will do for this link.
pub async fn answer(flow: &Flow, resumed: Option<PendingLogin>) -> Result<Answer> {
    let pending = resumed.ok_or(Reason::LoginRequired)?;
    let answer = without_asking(flow, &pending).await;
    if answer.is_err() {
        pending
            .spend(&mut *flow.app().pool.acquire().await?)
            .await?;
    }
    answer
}

async fn without_asking(flow: &Flow, pending: &PendingLogin) -> Result<Answer> {
    let patients = patients(&mut *flow.app().pool.acquire().await?, flow, pending).await?;
    if !patients.is_empty() {
        return Err(Reason::ChoiceRequired.into());
    }
    Ok(allow_as_before(flow, pending, None)
        .await?
        .ok_or(Reason::ConsentRequired)?)
}
