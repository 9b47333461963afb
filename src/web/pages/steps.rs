//! What each button of the sign-in pages does.

use std::sync::Arc;

use serde_json::Value;
use uuid::Uuid;

use super::consent::{Decision, decide};
use super::flow::{Flow, Purpose};
use super::progress;
use super::screen::{Detour, Note, Outcome, Problem, View};
use crate::base::config::PasswordPolicy;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Field, Input, Object, TypedEmail, choice, input};
use crate::base::secret::Secret;
use crate::base::spelling;
use crate::domain::factors::NewFactor;
use crate::domain::login::{Enroller, Goal, Intent, Otp, PendingLogin, Progress, Step};
use crate::domain::users::{self, NewPassword, Password};
use crate::web::routing::refusals;

/// What any page that takes these steps can refuse for.
pub const REFUSALS: &[&[Reason]] = &[
    refusals::BODY,
    refusals::LOGIN,
    refusals::PASSWORD,
    refusals::SENDING_CODE,
    refusals::JUDGING_CODE,
    refusals::NEW_PASSWORD,
    &[Reason::ForeignForm, Reason::TokenInvalid, Reason::NothingToSend, Reason::NoFactor],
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
            _ => None,
        }
    }
}

input! {
    struct Controls { ticket: Option<Secret>, step: Option<Action>, decision: Option<Decision>, person_id: Option<Uuid> }
}

pub async fn take(flow: Arc<Flow>, form: Object) -> Outcome {
    follow_controls(&flow, &form).await.unwrap_or_else(|error| {
        let view = if error.reason == Reason::TokenInvalid { View::start(None) } else { View::Refused };
        view.show(Note::of(flow.texts(), &error))
    })
}

async fn follow_controls(flow: &Flow, form: &Object) -> Result<Outcome> {
    let Controls { ticket, step, decision, person_id } = Controls::read(form)?;
    if step == Some(Action::SignOut) {
        return sign_out(flow).await;
    }
    let Some(ticket) = ticket else {
        Reason::TokenInvalid.when(decision.is_some())?;
        let goal =
            if step == Some(Action::ChangePassword) { Goal::ChangePassword } else { flow.intent().goal };
        return log_in(flow, form, goal).await;
    };
    let pending = flow.app().logins.find(flow.ticket(ticket)).await?;
    let action = step.unwrap_or(Action::Answer);
    let outcome = match decision {
        Some(decision) => decide(flow, &pending, decision, person_id).await.map(Outcome::Leave),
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
        || matches!(error.reason, OtpInvalid | OtpExpired | OtpAttemptsSpent | OtpTimeout | TooManyLogins)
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

/// A checkbox that is not ticked sends nothing.
fn is_ticked(form: &Object, name: &str) -> bool {
    String::read(form, name)
        .is_ok_and(|value| ["on", "true", "1", "yes"].contains(&value.to_lowercase().as_str()))
}

input! {
    struct Credentials { email: TypedEmail, password: Password }
}

async fn log_in(flow: &Flow, form: &Object, goal: Goal) -> Result<Outcome> {
    let ticket = flow.ticket(Secret::generate());
    let attempt = async |goal| {
        let given = Credentials::read(form)?;
        let remember = is_ticked(form, "remember");
        let intent = Intent { goal, remember, ..flow.intent() };
        flow.app().logins.with_password(&given.email, &given.password, intent, ticket.clone()).await
    };
    let (outcome, note) = match attempt(goal).await {
        Err(error) if error.reason == Reason::PasswordExpired => {
            (attempt(Goal::ChangePassword).await, Note::news(flow.texts().password_expired))
        }
        outcome => (outcome, Note::None),
    };
    match outcome {
        Ok(progress) => {
            let mut db = flow.app().pool.acquire().await?;
            users::note_language(&mut db, progress.token.user_id, flow.visit.frame.language).await?;
            advance(progress, flow.detour(), note)
        }
        // The password was right, and the next page can send the code again, or take a recovery code.
        Err(error) if matches!(error.reason, Reason::SmsNotSent | Reason::OtpTimeout) => {
            Ok(View::login(&flow.app().logins.find(ticket).await?, None, None)
                .show(Note::of(flow.texts(), &error)))
        }
        Err(error) => {
            Ok(View::start(String::read(form, "email").ok().as_deref()).show(Note::of(flow.texts(), &error)))
        }
    }
}

async fn act(
    flow: &Flow,
    pending: &PendingLogin,
    action: Action,
    form: &Object,
    person_id: Option<Uuid>,
) -> Result<Outcome> {
    let (logins, t) = (&flow.app().logins, flow.texts());
    let stay = |detour, note| Ok(View::login(pending, person_id, detour).show(note));
    let enroller = || Enroller::LoggingIn(Box::new(pending.clone()));
    match action {
        Action::Answer | Action::AnswerWithRecoveryCode if pending.step() != Step::Done => {
            answer(flow, pending, &field(form, "otp")?).await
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
            advance(logins.begin_enrolment(enroller(), NewFactor::read(form)?).await?, None, Note::None)
        }
        Action::SetPassword => {
            logins.change_password(pending, &new_password(form)?, PasswordPolicy::Strict).await?;
            let screen = View::start(Some(&pending.login_name)).with(Note::news(t.password_changed));
            match flow.purpose {
                Purpose::Change(_) => flow.to_account(screen).map(Outcome::Leave),
                _ => Ok(Outcome::Show(screen)),
            }
        }
        Action::ToAccount => progress::leave_for_account(flow, pending, Note::None).await.map(Outcome::Leave),
        _ => stay(action.detour(), Note::None),
    }
}

async fn answer(flow: &Flow, pending: &PendingLogin, otp: &Otp) -> Result<Outcome> {
    let (logins, t) = (&flow.app().logins, flow.texts());
    if pending.step() == Step::ConfirmFactor {
        let answered = logins.confirm_factor(pending, otp, true).await?;
        return advance(answered.progress, None, Note::news(t.factor_enrolled));
    }
    let progress = logins.answer(pending, otp).await?;
    if otp.is_recovery_code() {
        return advance(progress, Some(Detour::ChooseFactor), Note::news(t.recovery_code_used));
    }
    advance(progress, flow.detour(), Note::None)
}

pub fn field<T: Field>(form: &Object, name: &str) -> Result<T> {
    T::read(form, name).map_err(|invalid| vec![invalid].into())
}

pub fn new_password(form: &Object) -> Result<NewPassword> {
    let typed = |name| form.get(name).and_then(Value::as_str).map(spelling::canonical);
    if typed("password") != typed("password_again") {
        return Err(Error::invalid("password_again", "confirmation", "does not match"));
    }
    field(form, "password")
}

fn advance(progress: Progress, detour: Option<Detour>, note: Note) -> Result<Outcome> {
    let cookie = progress.cookie.clone();
    let screen = View::login(&progress.under_way()?, None, detour).with(note);
    Ok(match cookie {
        Some(cookie) => Outcome::SignIn(cookie, screen),
        None => Outcome::Show(screen),
    })
}
