//! What the first form does: a password, or a passkey.

use super::flow::Flow;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Field, Input, Object, TypedEmail, input};
use crate::base::secrets::Secret;
use crate::domain::login::{Goal, Intent, Progress};
use crate::domain::people::factors::passkeys::PasskeyAnswer;
use crate::domain::people::users::{self, Password};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Outcome, Typed, View};

input! {
    struct Credentials { email: TypedEmail, password: Password }
}

pub async fn with_password(flow: &Flow, form: &Object, goal: Goal) -> Result<Outcome> {
    let ticket = flow.ticket(Secret::generate());
    let attempt = async |goal| {
        let given = Credentials::read(form)?;
        let intent = Intent {
            goal,
            ..intent(flow, form)
        };
        flow.app()
            .logins
            .with_password(&given.email, &given.password, intent, ticket.clone())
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
        Ok(progress) => go_on(flow, progress, note).await,
        // The password was right, and the next page can send the code again, or take a recovery code.
        Err(error) if matches!(error.reason, Reason::SmsNotSent | Reason::OtpTimeout) => {
            let pending = flow.app().logins.find(ticket).await?;
            Ok(View::login(&pending, None, None).show(Note::of(flow.texts(), &error)))
        }
        Err(error) => Ok(start_again(flow, form, &error)),
    }
}

pub async fn with_passkey(flow: &Flow, form: &Object) -> Result<Outcome> {
    let attempt = async {
        let (answer, ticket) = (PasskeyAnswer::read(form)?, flow.ticket(Secret::generate()));
        flow.app()
            .logins
            .with_passkey(&answer, intent(flow, form), ticket)
            .await
    };
    match attempt.await {
        Ok(progress) => go_on(flow, progress, Note::None).await,
        Err(error) => Ok(start_again(flow, form, &error)),
    }
}

fn intent(flow: &Flow, form: &Object) -> Intent {
    Intent {
        remember: wants_to_stay(form),
        ..flow.intent()
    }
}

/// A browser sends "on" for a ticked box, and nothing for any other.
fn wants_to_stay(form: &Object) -> bool {
    String::read(form, "remember")
        .is_ok_and(|value| ["on", "true", "1", "yes"].contains(&&*value.to_lowercase()))
}

async fn go_on(flow: &Flow, progress: Progress, note: Note) -> Result<Outcome> {
    let mut db = flow.app().pool.acquire().await?;
    if let Some(pending) = progress.pending() {
        users::record_language(&mut db, pending.user_id, flow.visit.layout.language).await?;
    }
    Outcome::after(progress, flow.detour(), note)
}

fn start_again(flow: &Flow, form: &Object, error: &Error) -> Outcome {
    let email = String::read(form, "email").ok();
    let typed = Typed {
        remember: wants_to_stay(form),
        ..Typed::email(email.as_deref())
    };
    View::Start(typed).show(Note::of(flow.texts(), error))
}
