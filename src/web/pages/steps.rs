//! What each button of the pages does.

use axum::response::Response;
use uuid::Uuid;

use super::flow::Flow;
use super::views;
use super::views::Note;
use crate::base::config::PasswordPolicy;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Field, Input, Object, TypedEmail, choice, input};
use crate::base::secret::Secret;
use crate::domain::factors::NewFactor;
use crate::domain::login::{Enroller, Goal, Intent, Otp, PendingLogin, Progress, Step};
use crate::domain::users::{NewPassword, Password};
use crate::web::http::request;
use crate::web::oauth::error_description;

choice! {
    enum Action {
        /// Shows the page for where the login stands: after a choice of person or of language.
        Show = "show",
        ChangePassword = "change_password",
        Answer = "answer",
        Resend = "resend",
        ChooseFactor = "choose_factor",
        Enrol = "enrol",
        SetPassword = "set_password",
    }
}

choice! {
    enum Decision { Allow = "allow", Deny = "deny" }
}

input! {
    struct Controls { ticket: Option<Secret>, step: Option<Action>, decision: Option<Decision>, person_id: Option<Uuid> }
}

pub async fn take(flow: &Flow, form: Option<Object>) -> Response {
    if let Err((code, error)) = check_link(flow) {
        request::note_error(&error);
        return flow
            .redirect(&[("error", Some(code)), ("error_description", Some(&error_description(&error)))]);
    }
    let outcome = match (flow.request.scopes(), form) {
        (Err(error), _) => Err(error),
        (Ok(_), None) => match &flow.extras.user_data {
            Some(signed) => log_in_by_signature(flow, signed).await,
            None => Ok(views::password(flow, None, Note::None)),
        },
        (Ok(_), Some(form)) => submit(flow, &form).await,
    };
    outcome.unwrap_or_else(|error| match error.reason {
        Reason::TokenInvalid => views::password(flow, None, Note::Refusal(&error)),
        _ => views::refused(flow, &error),
    })
}

/// Mistakes that are the client's to hear of, now that its redirect URI is known to be good.
fn check_link(flow: &Flow) -> Result<(), (&'static str, Error)> {
    let asked = &flow.extras;
    let refuse = |code, field, problem| Err((code, Error::invalid(field, "inclusion", problem)));
    if asked.response_type.as_ref().is_some_and(|kind| kind != "code") {
        return refuse("unsupported_response_type", "response_type", "must be code");
    }
    if asked.request.is_some() {
        return refuse("request_not_supported", "request", "is not supported");
    }
    if asked.request_uri.is_some() {
        return refuse("request_uri_not_supported", "request_uri", "is not supported");
    }
    // Every sign-in asks for a password and for consent, which is all that the other prompts want.
    if asked.prompt.as_ref().is_some_and(|prompts| prompts.split_whitespace().any(|prompt| prompt == "none"))
    {
        return refuse("login_required", "prompt", "cannot be none: every sign-in shows a page");
    }
    flow.request.challenge().map(drop).map_err(|error| ("invalid_request", error))
}

async fn submit(flow: &Flow, form: &Object) -> Result<Response> {
    let controls = Controls::read(form)?;
    let Some(ticket) = &controls.ticket else {
        if controls.decision.is_some() {
            return Err(Reason::TokenInvalid.into());
        }
        let goal =
            if controls.step == Some(Action::ChangePassword) { Goal::ChangePassword } else { Goal::Consent };
        return log_in(flow, form, goal).await;
    };
    let pending = flow.app.logins.find(flow.ticket(ticket.clone())).await?;
    if let Some(decision) = controls.decision {
        return decide(flow, &pending, decision, controls.person_id).await;
    }
    let action = controls.step.unwrap_or(Action::Answer);
    match act(flow, &pending, action, form, controls.person_id).await {
        Err(error) if !views::can_retry(&error) => Err(error),
        // Whatever can be put right, or waited out, is said on the same page.
        Err(error) if action == Action::Enrol => {
            Ok(views::choose_factor(flow, &pending, Note::Refusal(&error)))
        }
        Err(error) => show(flow, &pending, None, Note::Refusal(&error)).await,
        page => page,
    }
}

input! {
    struct Credentials { email: TypedEmail, password: Password }
}

async fn log_in(flow: &Flow, form: &Object, goal: Goal) -> Result<Response> {
    let attempt = async |goal| {
        let given = Credentials::read(form)?;
        let intent = Intent::at(flow.destination.client.id, goal);
        flow.app
            .logins
            .with_password(&given.email, &given.password, intent, flow.ticket(Secret::generate()))
            .await
    };
    let (outcome, note) = match attempt(goal).await {
        Err(error) if error.reason == Reason::PasswordExpired => {
            (attempt(Goal::ChangePassword).await, Note::News(flow.frame.t.password_expired))
        }
        outcome => (outcome, Note::None),
    };
    match outcome {
        Ok(progress) => advance(flow, progress, note).await,
        Err(error) => Ok(views::password(flow, String::read(form, "email").ok(), Note::Refusal(&error))),
    }
}

/// Only the app can make another signature, so a failure goes back to it. A refused scope gets its usual page.
async fn log_in_by_signature(flow: &Flow, signed: &Secret) -> Result<Response> {
    // The same link in the same browser makes the same ticket, so a reload finds its login and spends nothing.
    let ticket = flow.ticket(Secret::new(signed.digest().base64url()));
    let (logins, intent) = (&flow.app.logins, Intent::at(flow.destination.client.id, Goal::Consent));
    let page = async {
        let pending = match logins.find(ticket.clone()).await {
            Err(error) if error.reason == Reason::TokenInvalid => {
                logins.with_signature(signed, flow.claim, intent, ticket).await?.under_way()?
            }
            found => found?,
        };
        show(flow, &pending, None, Note::None).await
    };
    match page.await {
        Err(error) if error.refused_scopes().is_empty() => {
            request::note_error(&error);
            let is_final = error.is_refusal() || error.reason == Reason::SignaturesNotSetUp;
            let code = if is_final { "access_denied" } else { "temporarily_unavailable" };
            Ok(flow.redirect(&[("error", Some(code)), ("error_description", Some(error.message()))]))
        }
        page => page,
    }
}

async fn act(
    flow: &Flow,
    pending: &PendingLogin,
    action: Action,
    form: &Object,
    person_id: Option<Uuid>,
) -> Result<Response> {
    let (app, t) = (&flow.app, flow.frame.t);
    match action {
        Action::Answer if pending.step() != Step::Done => {
            let progress = app.logins.answer(pending, pending.step(), &field::<Otp>(form, "otp")?).await?;
            let note = if pending.step() == Step::ConfirmFactor {
                Note::News(t.factor_enrolled)
            } else {
                Note::None
            };
            advance(flow, progress, note).await
        }
        Action::Resend => {
            app.logins.send_code(pending).await?;
            show(flow, pending, None, Note::News(t.code_resent)).await
        }
        Action::ChooseFactor if pending.step() != Step::EnterCode && !pending.is_signed => {
            Ok(views::choose_factor(flow, pending, Note::None))
        }
        Action::Enrol => {
            let enroller = Enroller::LoggingIn(Box::new(pending.clone()));
            advance(flow, app.logins.begin_enrolment(enroller, NewFactor::read(form)?).await?, Note::None)
                .await
        }
        Action::SetPassword => {
            if form.get("password") != form.get("password_again") {
                return Err(Error::invalid("password_again", "confirmation", "does not match"));
            }
            app.logins
                .change_password(pending, &field::<NewPassword>(form, "password")?, PasswordPolicy::Strict)
                .await?;
            Ok(views::password(flow, Some(pending.login_name.clone()), Note::News(t.password_changed)))
        }
        _ => show(flow, pending, person_id, Note::None).await,
    }
}

fn field<T: Field>(form: &Object, name: &str) -> Result<T> {
    T::read(form, name).map_err(|invalid| vec![invalid].into())
}

async fn advance(flow: &Flow, progress: Progress, note: Note<'_>) -> Result<Response> {
    show(flow, &progress.under_way()?, None, note).await
}

/// The page for where the login stands.
async fn show(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<Uuid>,
    note: Note<'_>,
) -> Result<Response> {
    match (pending.step(), pending.intent.goal) {
        (Step::EnterCode | Step::ConfirmFactor, _) => views::code(flow, pending, note),
        (Step::ChooseFactor, _) => Ok(views::choose_factor(flow, pending, note)),
        (Step::Done, Goal::ChangePassword) => Ok(views::new_password(flow, pending, note)),
        (Step::Done, _) => ask_consent(flow, pending, person_id, note).await,
    }
}

async fn ask_consent(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<Uuid>,
    note: Note<'_>,
) -> Result<Response> {
    let (app, user) = (&flow.app, pending.session.subject());
    let person_id = pending.acting_for(person_id);
    let mut db = app.pool.acquire().await?;
    let wards = match user.person_id.filter(|_| flow.destination.client.allows_confidants) {
        Some(own) => app.confidants.wards(&mut db, own).await?,
        None => Vec::new(),
    };
    if person_id.is_none() && !wards.is_empty() {
        return Ok(views::choose_person(flow, pending, wards, note));
    }
    let reviewed = async {
        let subject = app.confidants.subject(&mut db, user, person_id).await?;
        app.approvals.review(&mut db, &flow.destination, subject, &flow.request).await
    };
    match reviewed.await {
        Ok(review) => {
            let ward = wards.into_iter().find(|ward| Some(ward.person_id) == person_id);
            Ok(views::consent(flow, pending, person_id, ward, &review, note))
        }
        Err(error) if error.is_refusal() => {
            pending.spend(&mut db).await?;
            Err(error)
        }
        Err(error) => Err(error),
    }
}

/// Either way the login is spent: nothing of it outlives the flow.
async fn decide(
    flow: &Flow,
    pending: &PendingLogin,
    decision: Decision,
    person_id: Option<Uuid>,
) -> Result<Response> {
    let app = &flow.app;
    let mut db = app.pool.begin().await?;
    let code = if decision == Decision::Allow {
        pending.must_have_reached(Goal::Consent)?;
        let subject =
            app.confidants.subject(&mut db, pending.session.subject(), pending.acting_for(person_id)).await?;
        Some(
            app.approvals
                .approve(&mut db, &flow.destination, pending.session.id, subject, &flow.request)
                .await?
                .value,
        )
    } else {
        None
    };
    pending.spend(&mut db).await?;
    db.commit().await?;
    Ok(match code {
        Some(code) => flow.redirect(&[("code", Some(code.expose()))]),
        None => flow.redirect(&[("error", Some("access_denied"))]),
    })
}
