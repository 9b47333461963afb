//! Finds a form's step, and the page to show if that step is refused.

use std::sync::Arc;

use super::action::Action;
use super::{first, in_login};
use crate::base::error::{Error, Reason, Result};
use crate::base::i18n::Texts;
use crate::base::ids::PersonId;
use crate::base::input::{Field, Input, Object, input};
use crate::base::secrets::Secret;
use crate::domain::login::{Goal, PendingLogin};
use crate::domain::sessions::Leaving;
use crate::web::routing::refusals;
use crate::web::sign_in::consent::{Decision, decide};
use crate::web::sign_in::flow::{Flow, signature_is_over};
use crate::web::ui::forms::Binding;
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::screen::{Outcome, View};
use crate::web::ui::visit::SHOWN_USER;

/// The refusals of any route whose forms are handled by `take`.
pub const REFUSALS: &[&[Reason]] = &[
    refusals::BODY,
    refusals::LOGIN,
    refusals::PASSWORD,
    refusals::SENDING_CODE,
    refusals::VERIFYING_CODE,
    refusals::NEW_PASSWORD,
    refusals::PASSKEY,
    &[
        Reason::ForeignForm,
        Reason::TokenInvalid,
        Reason::NothingToSend,
        Reason::NoFactor,
        Reason::UserChanged,
        Reason::FreshProofRequired,
        Reason::OtpReused,
    ],
];

input! {
    struct Controls {
        ticket: Option<Secret>,
        step: Option<Action>,
        decision: Option<Decision>,
        person_id: Option<PersonId>,
    }
}

/// The first form acts for whoever proves who they are in it. A ticket is tied to its user, and
/// "Start again" may be on a page that shows none. Every other form must name its user.
pub fn binding(form: Option<&Object>) -> Binding {
    let has = |name| form.is_some_and(|form| form.contains_key(name));
    let starts_again =
        form.is_some_and(|form| Action::read(form, "step").ok() == Some(Action::StartAgain));
    let first_fields = ["email", "passkey", "passkey_options", "sign_up"];
    let is_first_form = !has("ticket") && first_fields.into_iter().any(has);
    if is_first_form || (!has(SHOWN_USER) && (has("ticket") || starts_again)) {
        Binding::Browser
    } else {
        Binding::ShownUser
    }
}

/// Takes the step that the form asks for. An error becomes a note on the next screen.
pub async fn take(flow: Arc<Flow>, form: Object) -> Outcome {
    dispatch(&flow, &form).await.unwrap_or_else(|error| {
        let view = if error.reason == Reason::TokenInvalid {
            View::start(None)
        } else {
            View::Refused
        };
        view.show(flow.note(&error))
    })
}

async fn dispatch(flow: &Flow, form: &Object) -> Result<Outcome> {
    let Controls {
        ticket,
        step,
        decision,
        person_id,
    } = Controls::read(form)?;
    let logins = &flow.app().logins;
    let cookies = flow.visit.browser.cookies();
    let ticket = match (step, ticket) {
        (Some(Action::SignOut), _) => {
            logins.leave_browser(cookies, Leaving::SignOut).await?;
            if flow.visit.layout.is_for_signer {
                let words = |t: &Texts| format!("{} {}", t.signed_out, t.signature_over);
                let problem = Problem::new(&signature_is_over(), words);
                return Ok(View::Refused.show(Note::Problem(problem)));
            }
            return Ok(View::start(None).show(Note::news(|t| t.signed_out)));
        }
        (Some(Action::StartAgain), _) => {
            logins.leave_browser(cookies, Leaving::StartAgain).await?;
            return Ok(View::start(None).show(Note::None));
        }
        (_, Some(ticket)) => ticket,
        // Only the first form has no ticket, because its login has not begun.
        (_, None) if decision.is_some() => return Err(Reason::TokenInvalid.into()),
        (Some(Action::Passkey), None) => return first::with_passkey(flow, form).await,
        (Some(Action::ChangePassword), None) => {
            return first::with_password(flow, form, Goal::ChangePassword).await;
        }
        (_, None) => return first::with_password(flow, form, flow.intent().goal).await,
    };

    let pending = logins.find(flow.ticket(ticket)).await?;
    let action = step.unwrap_or(Action::SubmitCode);
    let outcome = match decision {
        Some(decision) => decide(flow, &pending, decision, person_id)
            .await
            .map(|answer| match answer {
                Some(answer) => Outcome::Answer(answer),
                None => View::login(&pending, person_id, None).show(Note::None),
            }),
        None => in_login::take(flow, &pending, action, form, person_id).await,
    };

    match outcome {
        Err(error) if stays_on_page(&error) => {
            let typed = ["factor", "name"]
                .into_iter()
                .find_map(|name| String::read(form, name).ok());
            let view =
                View::login(&pending, person_id, action.detour()).with_typed(typed.as_deref());
            Ok(view.show(note_on_page(flow, &pending, &error)))
        }
        // The user will walk away from the refusal's page, so Back must bring nothing back.
        Err(error) if error.reason != Reason::WrongStep => {
            pending
                .spend(&mut *flow.app().pool.acquire().await?)
                .await?;
            Err(error)
        }
        outcome => outcome,
    }
}

/// True for errors that the user can correct or wait out. Also true for refused scopes and an old
/// proof, because the next page checks those again and shows what to do.
fn stays_on_page(error: &Error) -> bool {
    use Reason::*;
    !error.is_refusal()
        || !error.invalid_fields().is_empty()
        || !error.refused_scopes().is_empty()
        || refusals::PASSKEY.contains(&error.reason)
        || matches!(
            error.reason,
            OtpInvalid | OtpReused | OtpExpired | OtpAttemptsSpent | OtpTimeout
        )
        || matches!(
            error.reason,
            TooManyLogins | WrongPassword | FreshProofRequired
        )
}

fn note_on_page(flow: &Flow, pending: &PendingLogin, error: &Error) -> Note {
    Note::Problem(match error.reason {
        // The usual text suggests a resend, which an authenticator app cannot do.
        Reason::OtpAttemptsSpent if pending.awaits_app() => {
            Problem::new(error, |t| t.app_tries_spent)
        }
        Reason::WrongPassword => Problem::new(error, |t| t.wrong_current_password),
        _ => flow.problem(error),
    })
}
