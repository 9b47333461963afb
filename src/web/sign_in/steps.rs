//! What each button of the sign-in pages does.

use std::sync::Arc;

use serde_json::Value;

use super::consent::{Decision, decide};
use super::flow::{Flow, Purpose};
use super::{first_step, next_page};
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::{Input, Object, choice, input, read_field};
use crate::base::request_context;
use crate::base::secrets::Secret;
use crate::base::text::spelling;
use crate::domain::login::{Enroller, Goal, Otp, PendingLogin, Step};
use crate::domain::people::factors::NewFactor;
use crate::domain::people::factors::passkeys::{PasskeyAnswer, PasskeyName};
use crate::domain::people::users::NewPassword;
use crate::web::routing::refusals;
use crate::web::ui::note::{Note, Problem};
use crate::web::ui::screen::{Detour, Outcome, View};
use crate::web::ui::user_agent;

/// What any page that takes these steps can refuse for.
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
    enum Action {
        /// Shows the page for where the login stands: after a choice of person or of language.
        Show = "show",
        ChangePassword = "change_password",
        Answer = "answer",
        Resend = "resend",
        ChooseFactor = "choose_factor",
        Enrol = "enrol",
        LostPhone = "lost_phone",
        AnswerWithRecoveryCode = "recovery_code",
        RenewCodes = "renew_codes",
        /// Signs in with one.
        Passkey = "passkey",
        Passkeys = "passkeys",
        AddPasskey = "add_passkey",
        RemovePasskey = "remove_passkey",
        SetPassword = "set_password",
        SignOut = "sign_out",
        ToAccount = "to_account",
    }
}

impl Action {
    /// The page that it opens, or that its form is on.
    fn detour(self) -> Option<Detour> {
        match self {
            Self::ChooseFactor | Self::Enrol | Self::RenewCodes => Some(Detour::ChooseFactor),
            Self::LostPhone | Self::AnswerWithRecoveryCode => Some(Detour::LostPhone),
            Self::Passkeys | Self::AddPasskey | Self::RemovePasskey => Some(Detour::Passkeys),
            _ => None,
        }
    }
}

input! {
    struct Controls { ticket: Option<Secret>, step: Option<Action>, decision: Option<Decision>, person_id: Option<PersonId> }
}

pub async fn take(flow: Arc<Flow>, form: Object) -> Outcome {
    follow_controls(&flow, &form).await.unwrap_or_else(|error| {
        let view = if error.reason == Reason::TokenInvalid {
            View::start(None)
        } else {
            View::Refused
        };
        view.show(Note::of(flow.texts(), &error))
    })
}

async fn follow_controls(flow: &Flow, form: &Object) -> Result<Outcome> {
    let Controls {
        ticket,
        step,
        decision,
        person_id,
    } = Controls::read(form)?;
    if step == Some(Action::SignOut) {
        return sign_out(flow).await;
    }
    let Some(ticket) = ticket else {
        if decision.is_some() {
            return Err(Reason::TokenInvalid.into());
        }
        return match step {
            Some(Action::Passkey) => first_step::with_passkey(flow, form).await,
            Some(Action::ChangePassword) => {
                first_step::with_password(flow, form, Goal::ChangePassword).await
            }
            _ => first_step::with_password(flow, form, flow.intent().goal).await,
        };
    };
    let pending = flow.app().logins.find(flow.ticket(ticket)).await?;
    let action = step.unwrap_or(Action::Answer);
    let outcome = match decision {
        Some(decision) => decide(flow, &pending, decision, person_id)
            .await
            .map(Outcome::Answer),
        None => act(flow, &pending, action, form, person_id).await,
    };
    match outcome {
        Err(error) if stays_on_page(&error) => {
            let note = match error.reason {
                // An app has no code to send again.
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

/// True for what can be put right or waited out, and for refused scopes, which the consent page finds again itself.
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

/// The login that is under way ends with the browser's session.
async fn sign_out(flow: &Flow) -> Result<Outcome> {
    if let Some(browser) = flow.visit.signed_in().await? {
        let mut db = flow.app().pool.begin().await?;
        browser.end(&mut db).await?;
        db.commit().await?;
    }
    Ok(View::start(None).show(Note::news(flow.texts().signed_out)))
}

async fn act(
    flow: &Flow,
    pending: &PendingLogin,
    action: Action,
    form: &Object,
    person_id: Option<PersonId>,
) -> Result<Outcome> {
    let (logins, t) = (&flow.app().logins, flow.texts());
    let stay = |detour, note| Ok(View::login(pending, person_id, detour).show(note));
    let enroller = || Enroller::LoggingIn(Box::new(pending.clone()));
    match action {
        Action::Answer | Action::AnswerWithRecoveryCode if pending.step() != Step::Done => {
            answer(flow, pending, &read_field(form, "otp")?).await
        }
        Action::Resend => {
            logins.send_code(pending).await?;
            stay(None, Note::news(t.code_resent))
        }
        Action::RenewCodes => {
            logins.renew_recovery_codes(&enroller()).await?;
            stay(None, Note::news(t.codes_renewed))
        }
        Action::Enrol => Outcome::after(
            logins
                .begin_enrolment(enroller(), NewFactor::read(form)?)
                .await?,
            None,
            Note::None,
        ),
        Action::Passkey if pending.step() != Step::Done => {
            let progress = logins
                .answer_with_passkey(pending, &PasskeyAnswer::read(form)?)
                .await?;
            Outcome::after(progress, flow.detour(), Note::None)
        }
        Action::AddPasskey => {
            let progress = logins
                .add_passkey(
                    pending,
                    passkey_name(flow, form)?,
                    &PasskeyAnswer::read(form)?,
                )
                .await?;
            Outcome::after(progress, None, Note::news(t.passkey_added))
        }
        Action::RemovePasskey => {
            let progress = logins
                .remove_passkey(pending, read_field(form, "passkey_id")?)
                .await?;
            Outcome::after(progress, None, Note::news(t.passkey_removed))
        }
        Action::SetPassword => {
            logins
                .change_password(pending, &new_password(form)?)
                .await?;
            let screen =
                View::start(Some(&pending.login_name)).with(Note::news(t.password_changed));
            match flow.purpose {
                Purpose::Change(_) => flow.to_account(screen).map(Outcome::Leave),
                _ => Ok(Outcome::Show(screen)),
            }
        }
        Action::ToAccount => next_page::leave(flow, pending, Note::None)
            .await
            .map(Outcome::Leave),
        _ => stay(action.detour(), Note::None),
    }
}

async fn answer(flow: &Flow, pending: &PendingLogin, otp: &Otp) -> Result<Outcome> {
    let (logins, t) = (&flow.app().logins, flow.texts());
    if pending.step() == Step::ConfirmFactor {
        let answered = logins.confirm_factor(pending, otp, true).await?;
        return Outcome::after(answered.progress, None, Note::news(t.factor_enrolled));
    }
    let progress = logins.answer(pending, otp).await?;
    if otp.is_recovery_code() {
        return Outcome::after(
            progress,
            Some(Detour::ChooseFactor),
            Note::news(t.recovery_code_used),
        );
    }
    Outcome::after(progress, flow.detour(), Note::None)
}

/// One that is given no name is called after the device that adds it.
fn passkey_name(flow: &Flow, form: &Object) -> Result<PasskeyName> {
    let given: Option<PasskeyName> = read_field(form, "name")?;
    let device = || {
        request_context::user_agent().map_or_else(
            || flow.texts().unknown_device.into(),
            |agent| user_agent::describe(&agent),
        )
    };
    Ok(given.unwrap_or_else(|| PasskeyName(device())))
}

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
