//! What each button of the sign-in pages does. A step changes the login and returns an `Outcome`;
//! it renders no page.

use std::sync::Arc;

use serde_json::Value;

use super::consent::{Decision, decide};
use super::flow::{Flow, Purpose};
use super::next_page;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::{Field, Input, Object, TypedEmail, choice, input, read_field};
use crate::base::request_context;
use crate::base::secrets::Secret;
use crate::base::text::spelling;
use crate::domain::login::{Enroller, Goal, Intent, Otp, PendingLogin, Progress, Step};
use crate::domain::people::factors::NewFactor;
use crate::domain::people::factors::passkeys::{PasskeyAnswer, PasskeyName};
use crate::domain::people::users::{self, NewPassword, Password};
use crate::web::routing::refusals;
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::screen::{Detour, Outcome, Typed, View};
use crate::web::ui::user_agent;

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
    ],
];

choice! {
    /// The form's `step` field, which tells which button was pressed.
    enum Action {
        /// Shows the login's current page, after the user chose a person or a language.
        Show = "show",
        ChangePassword = "change_password",
        SubmitCode = "answer",
        Resend = "resend",
        ChooseFactor = "choose_factor",
        Enrol = "enrol",
        LostPhone = "lost_phone",
        SubmitRecoveryCode = "recovery_code",
        RenewCodes = "renew_codes",
        /// Signs in with a passkey, as the first or the second factor.
        Passkey = "passkey",
        /// Opens the page that lists the user's passkeys.
        Passkeys = "passkeys",
        AddPasskey = "add_passkey",
        RemovePasskey = "remove_passkey",
        SetPassword = "set_password",
        SignOut = "sign_out",
        ToAccount = "to_account",
    }
}

impl Action {
    /// The optional page that this action opens, or that its form is on.
    fn detour(self) -> Option<Detour> {
        match self {
            Self::ChooseFactor | Self::Enrol | Self::RenewCodes => Some(Detour::ChooseFactor),
            Self::LostPhone | Self::SubmitRecoveryCode => Some(Detour::LostPhone),
            Self::Passkeys | Self::AddPasskey | Self::RemovePasskey => Some(Detour::Passkeys),
            _ => None,
        }
    }
}

input! {
    struct Controls {
        ticket: Option<Secret>,
        step: Option<Action>,
        decision: Option<Decision>,
        person_id: Option<PersonId>,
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
        view.show(Note::of(flow.texts(), &error))
    })
}

async fn dispatch(flow: &Flow, form: &Object) -> Result<Outcome> {
    let Controls {
        ticket,
        step,
        decision,
        person_id,
    } = Controls::read(form)?;
    if step == Some(Action::SignOut) {
        return sign_out(flow).await;
    }

    // Only the first form has no ticket, because its login has not begun.
    let Some(ticket) = ticket else {
        if decision.is_some() {
            return Err(Reason::TokenInvalid.into());
        }
        return match step {
            Some(Action::Passkey) => start_with_passkey(flow, form).await,
            Some(Action::ChangePassword) => {
                start_with_password(flow, form, Goal::ChangePassword).await
            }
            _ => start_with_password(flow, form, flow.intent().goal).await,
        };
    };

    let pending = flow.app().logins.find(flow.ticket(ticket)).await?;
    let action = step.unwrap_or(Action::SubmitCode);
    let outcome = match decision {
        Some(decision) => decide(flow, &pending, decision, person_id)
            .await
            .map(Outcome::Answer),
        None => continue_login(flow, &pending, action, form, person_id).await,
    };

    match outcome {
        Err(error) if stays_on_page(&error) => {
            let note = match error.reason {
                // The usual text suggests a resend, which an authenticator app cannot do.
                Reason::OtpAttemptsSpent if pending.awaits_app() => {
                    Note::Problem(Problem::new(flow.texts().app_tries_spent, &error))
                }
                _ => Note::of(flow.texts(), &error),
            };
            Ok(View::login(&pending, person_id, action.detour()).show(note))
        }
        outcome => outcome,
    }
}

/// True for errors that the user can correct or wait out. Also true for refused scopes, because the
/// consent page checks the scopes again and shows that refusal itself.
fn stays_on_page(error: &Error) -> bool {
    use Reason::{OtpAttemptsSpent, OtpExpired, OtpInvalid, OtpTimeout, TooManyLogins};
    !error.is_refusal()
        || !error.invalid_fields().is_empty()
        || !error.refused_scopes().is_empty()
        || refusals::PASSKEY.contains(&error.reason)
        || matches!(
            error.reason,
            OtpInvalid | OtpExpired | OtpAttemptsSpent | OtpTimeout | TooManyLogins
        )
}

/// Ends the browser's session, which also ends the login in progress.
async fn sign_out(flow: &Flow) -> Result<Outcome> {
    if let Some(browser) = flow.visit.signed_in().await? {
        let mut db = flow.app().pool.begin().await?;
        browser.end(&mut db).await?;
        db.commit().await?;
    }
    Ok(View::start(None).show(Note::news(flow.texts().signed_out)))
}

async fn continue_login(
    flow: &Flow,
    pending: &PendingLogin,
    action: Action,
    form: &Object,
    person_id: Option<PersonId>,
) -> Result<Outcome> {
    let logins = &flow.app().logins;
    let t = flow.texts();
    let stay = |detour, note| Ok(View::login(pending, person_id, detour).show(note));
    let enroller = || Enroller::LoggingIn(Box::new(pending.clone()));

    match action {
        Action::SubmitCode | Action::SubmitRecoveryCode if pending.step() != Step::Done => {
            check_code(flow, pending, &read_field(form, "otp")?).await
        }
        Action::Resend => {
            logins.send_code(pending).await?;
            stay(None, Note::news(t.code_resent))
        }
        Action::RenewCodes => {
            logins.renew_recovery_codes(&enroller()).await?;
            stay(None, Note::news(t.codes_renewed))
        }
        Action::Enrol => {
            let factor = NewFactor::read(form)?;
            let progress = logins.begin_enrolment(enroller(), factor).await?;
            Outcome::after(progress, None, Note::None)
        }
        Action::Passkey if pending.step() != Step::Done => {
            let answer = PasskeyAnswer::read(form)?;
            let progress = logins.answer_with_passkey(pending, &answer).await?;
            Outcome::after(progress, flow.detour(), Note::None)
        }
        Action::AddPasskey => {
            let name = passkey_name(flow, form)?;
            let answer = PasskeyAnswer::read(form)?;
            let progress = logins.add_passkey(pending, name, &answer).await?;
            Outcome::after(progress, None, Note::news(t.passkey_added))
        }
        Action::RemovePasskey => {
            let passkey_id = read_field(form, "passkey_id")?;
            let progress = logins.remove_passkey(pending, passkey_id).await?;
            Outcome::after(progress, None, Note::news(t.passkey_removed))
        }
        Action::SetPassword => {
            let password = new_password(form)?;
            logins.change_password(pending, &password).await?;
            let screen =
                View::start(Some(&pending.login_name)).with(Note::news(t.password_changed));
            match flow.purpose {
                Purpose::Change(_) => flow.account_url_showing(screen).map(Outcome::Leave),
                _ => Ok(Outcome::Show(screen)),
            }
        }
        Action::ToAccount => next_page::leave(flow, pending, Note::None)
            .await
            .map(Outcome::Leave),
        _ => stay(action.detour(), Note::None),
    }
}

async fn check_code(flow: &Flow, pending: &PendingLogin, otp: &Otp) -> Result<Outcome> {
    let logins = &flow.app().logins;
    let t = flow.texts();
    if pending.step() == Step::ConfirmFactor {
        let answered = logins.confirm_factor(pending, otp, true).await?;
        return Outcome::after(answered.progress, None, Note::news(t.factor_enrolled));
    }

    let progress = logins.submit_code(pending, otp).await?;
    if otp.is_recovery_code() {
        return Outcome::after(
            progress,
            Some(Detour::ChooseFactor),
            Note::news(t.recovery_code_used),
        );
    }
    Outcome::after(progress, flow.detour(), Note::None)
}

/// A passkey that the user did not name is named after the device that adds it.
fn passkey_name(flow: &Flow, form: &Object) -> Result<PasskeyName> {
    let typed_name: Option<PasskeyName> = read_field(form, "name")?;
    if let Some(name) = typed_name {
        return Ok(name);
    }
    let device = match request_context::user_agent() {
        Some(agent) => user_agent::describe(&agent),
        None => flow.texts().unknown_device.into(),
    };
    Ok(PasskeyName(device))
}

/// Reads a new password, which must be typed twice.
pub fn new_password(form: &Object) -> Result<NewPassword> {
    let typed = |name| {
        form.get(name)
            .and_then(Value::as_str)
            .map(spelling::canonical)
    };
    if typed("password") != typed("password_again") {
        return Err(Error::invalid(
            "password_again",
            "confirmation",
            "does not match",
        ));
    }
    read_field(form, "password")
}

input! {
    struct Credentials {
        email: TypedEmail,
        password: Password,
    }
}

async fn start_with_password(flow: &Flow, form: &Object, goal: Goal) -> Result<Outcome> {
    let ticket = flow.ticket(Secret::generate());
    let attempt = async |goal| {
        let credentials = Credentials::read(form)?;
        let intent = Intent {
            goal,
            ..intent_from_form(flow, form)
        };
        flow.app()
            .logins
            .with_password(
                &credentials.email,
                &credentials.password,
                intent,
                ticket.clone(),
            )
            .await
    };

    let (outcome, note) = match attempt(goal).await {
        Err(error) if error.reason == Reason::PasswordExpired => (
            attempt(Goal::ChangePassword).await,
            Note::news(flow.texts().password_expired),
        ),
        outcome => (outcome, Note::None),
    };
    match outcome {
        Ok(progress) => after_first_step(flow, progress, note).await,
        // The password was right, so the login goes on: the next page can resend the code or accept
        // a recovery code.
        Err(error) if matches!(error.reason, Reason::SmsNotSent | Reason::OtpTimeout) => {
            let pending = flow.app().logins.find(ticket).await?;
            Ok(View::login(&pending, None, None).show(Note::of(flow.texts(), &error)))
        }
        Err(error) => Ok(back_to_first_form(flow, form, &error)),
    }
}

async fn start_with_passkey(flow: &Flow, form: &Object) -> Result<Outcome> {
    let attempt = async {
        let answer = PasskeyAnswer::read(form)?;
        let ticket = flow.ticket(Secret::generate());
        flow.app()
            .logins
            .with_passkey(&answer, intent_from_form(flow, form), ticket)
            .await
    };
    match attempt.await {
        Ok(progress) => after_first_step(flow, progress, Note::None).await,
        Err(error) => Ok(back_to_first_form(flow, form, &error)),
    }
}

fn intent_from_form(flow: &Flow, form: &Object) -> Intent {
    Intent {
        remember: wants_to_stay_signed_in(form),
        ..flow.intent()
    }
}

/// A browser sends "on" for a ticked checkbox, and nothing for an unticked one.
fn wants_to_stay_signed_in(form: &Object) -> bool {
    String::read(form, "remember")
        .is_ok_and(|value| ["on", "true", "1", "yes"].contains(&value.to_lowercase().as_str()))
}

async fn after_first_step(flow: &Flow, progress: Progress, note: Note) -> Result<Outcome> {
    let mut db = flow.app().pool.acquire().await?;
    if let Some(pending) = progress.pending() {
        users::record_language(&mut db, pending.user_id, flow.visit.layout.language).await?;
    }
    Outcome::after(progress, flow.detour(), note)
}

fn back_to_first_form(flow: &Flow, form: &Object, error: &Error) -> Outcome {
    let email = String::read(form, "email").ok();
    let typed = Typed {
        remember: wants_to_stay_signed_in(form),
        ..Typed::email(email.as_deref())
    };
    View::Start(typed).show(Note::of(flow.texts(), error))
}
