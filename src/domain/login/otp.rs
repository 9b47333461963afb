//! One-time codes: sending one, and judging the answer.

use chrono::TimeDelta;
use serde_json::{Value, json};
use sqlx::PgConnection;

use super::attempt::Attempt;
use super::pending::Pending;
use super::plan::Plan;
use super::{Progress, Step, throttle};
use crate::base::error::{Invalid, Reason, Result};
use crate::base::input::{Field, text};
use crate::base::secret::Secret;
use crate::domain::factors;
use crate::domain::factors::Credential;
use crate::domain::factors::totp::Authenticator;
use crate::web::app::App;

const SMS_CODE_LIFETIME: TimeDelta = TimeDelta::seconds(300);
const TRIES: i32 = 3;

/// A code as it was typed.
pub struct Otp(Secret);

impl Field for Otp {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        // A number has lost its leading zeros, and apps show a code in two groups.
        let digits = value.as_u64().map_or_else(|| text(value), |number| Ok(format!("{number:06}")))?;
        Ok(Self(Secret::new(digits.replace(char::is_whitespace, ""))))
    }

    fn schema() -> Value {
        json!({"type": ["string", "integer"]})
    }
}

/// The last code stays good unless the new one was really sent.
pub async fn send_code(app: &App, pending: &Pending) -> Result<()> {
    let phone = pending.phone().ok_or(Reason::NothingToSend)?;
    throttle::reserve_sms(app, &pending.email).await?;
    let code = Secret::new(format!("{:06}", rand::random_range(0..1_000_000)));
    app.sms.send(phone, &code).await?;
    sqlx::query!(
        "UPDATE logins SET otp = $2, otp_expires_at = $3, otp_attempts = 0 WHERE session_id = $1",
        pending.session.id,
        pending.ticket.otp_digest(&code) as _,
        app.now() + SMS_CODE_LIFETIME,
    )
    .execute(&app.pool)
    .await?;
    Ok(())
}

/// Takes the code for `step`: the working factor's, or that of the one being enrolled.
pub async fn answer(app: &App, pending: &Pending, step: Step, otp: &Otp) -> Result<Progress> {
    let mut attempt =
        Attempt::begin(app, &pending.email, Some(pending.session.user_id), &pending.intent).await?;
    // Read again under the lock: a parallel answer may have spent a try, or the login.
    let pending = &Pending::load(&mut attempt.db, app, pending.ticket.clone()).await?;
    let credential = pending.awaited().filter(|_| pending.step() == step).ok_or(Reason::WrongStep)?;
    let account = attempt.account().await?.ok_or(Reason::TokenInvalid)?;
    let db = &mut attempt.db;
    let outcome = async {
        let plan = Plan::check(db, app, &account, pending.intent.clone()).await?;
        let totp_step = judge(db, app, pending, credential, otp).await?;
        pending.spend(db).await?;
        if step == Step::ConfirmFactor {
            factors::enrol(db, account.id, credential, totp_step).await?;
        }
        plan.finish(db, pending.ticket.next()).await
    }
    .await;
    attempt.settle(outcome).await
}

/// Passes a right code, and returns its TOTP step if it has one. A wrong one uses up a try.
async fn judge(
    db: &mut PgConnection,
    app: &App,
    pending: &Pending,
    credential: &Credential,
    otp: &Otp,
) -> Result<Option<i64>> {
    Reason::OtpAttemptsSpent.when(pending.wrong_codes >= TRIES)?;
    let user_id = pending.session.user_id;
    match credential {
        Credential::Phone(_) => {
            let (sent, _) =
                pending.sent_code.filter(|(_, until)| *until > app.now()).ok_or(Reason::OtpExpired)?;
            if sent == pending.ticket.otp_digest(&otp.0) {
                return Ok(None);
            }
        }
        Credential::Seed(seed) => {
            if let Some(step) = Authenticator::open(app, user_id, &pending.email, seed)?.step_of(app, &otp.0)
                && (pending.step() == Step::ConfirmFactor || factors::spend_step(db, user_id, step).await?)
            {
                return Ok(Some(step));
            }
        }
    }
    sqlx::query!(
        "UPDATE logins SET otp_attempts = otp_attempts + 1 WHERE session_id = $1",
        pending.session.id
    )
    .execute(db)
    .await?;
    Err(Reason::OtpInvalid.into())
}
