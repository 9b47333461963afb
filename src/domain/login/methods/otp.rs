//! Checking a one-time code: from an SMS or an authenticator app, or a recovery code.

use serde_json::{Value, json};
use sqlx::PgConnection;

use crate::base::error::{Invalid, Reason, Result};
use crate::base::input::{Field, text};
use crate::base::secrets::Secret;
use crate::base::text::spelling;
use crate::domain::login::attempt::Attempt;
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::intent::Step;
use crate::domain::login::pending::{PendingLogin, Progress};
use crate::domain::login::service::Logins;
use crate::domain::people::factors::{self, Credential, recovery_codes};
use crate::domain::sessions::Method;

const MAX_TRIES: i32 = 3;

/// A code as it was typed.
pub struct Otp(Secret);

impl Field for Otp {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        // A JSON number has lost its leading zeros, and typed text may be split into groups, as
        // authenticator apps show it.
        let digits = match value.as_u64() {
            Some(number) => format!("{number:06}"),
            None => text(value)?,
        };
        Ok(Self(Secret::new(spelling::strip_separators(&digits))))
    }

    fn schema() -> Value {
        json!({"type": ["string", "integer"]})
    }
}

impl Otp {
    pub fn is_recovery_code(&self) -> bool {
        recovery_codes::has_code_length(&self.0)
    }
}

pub struct Answered {
    pub progress: Progress,
    /// The new factor's recovery codes, if the caller asked for them.
    pub recovery_codes: Option<Vec<Secret>>,
}

impl Logins {
    /// Accepts a code of the user's current factor, or a recovery code in its place.
    pub async fn submit_code(&self, pending: &PendingLogin, otp: &Otp) -> Result<Progress> {
        let answered = self
            .accept_code(pending, Step::EnterCode, otp, false)
            .await?;
        Ok(answered.progress)
    }

    /// Accepts the first code of the factor that is being enrolled. Recovery codes are generated
    /// only for a caller that will show them.
    pub async fn confirm_factor(
        &self,
        pending: &PendingLogin,
        otp: &Otp,
        wants_recovery_codes: bool,
    ) -> Result<Answered> {
        self.accept_code(pending, Step::ConfirmFactor, otp, wants_recovery_codes)
            .await
    }

    async fn accept_code(
        &self,
        pending: &PendingLogin,
        step: Step,
        otp: &Otp,
        wants_recovery_codes: bool,
    ) -> Result<Answered> {
        let name = pending.login_name.clone();
        let user_id = Some(pending.user_id);
        let lockout_key = self
            .throttle
            .lockout_key(
                &mut *self.pool.acquire().await?,
                name,
                user_id,
                pending.ticket.device,
            )
            .await?;
        let mut attempt = Attempt::begin(self, &lockout_key, user_id, &pending.intent).await?;

        // The login is read again now that the user is locked, because a parallel request may have
        // used up a try or spent the login.
        let pending =
            &PendingLogin::load(&mut attempt.db, self.clock.now(), pending.ticket.clone()).await?;
        if pending.step() != step {
            return Err(Reason::WrongStep.into());
        }
        let account = attempt.account().await?.ok_or(Reason::TokenInvalid)?;

        let db = &mut attempt.db;
        let outcome = async {
            let login = CheckedLogin::new(db, self, &account, pending.intent.clone()).await?;
            let mut login = login.continuing_from(db, pending.session_id).await?;
            let totp_step = self.verify_code(db, pending, otp).await?;
            // The first code of a new factor does not authenticate the user, so it adds no method.
            if step == Step::EnterCode {
                let is_by_sms = pending.phone().is_some() && !otp.is_recovery_code();
                let method = if is_by_sms {
                    Method::Sms
                } else {
                    Method::OneTimeCode
                };
                login = login.with_method(method);
            }

            pending.spend(db).await?;
            if let (Step::ConfirmFactor, Some(credential)) = (step, pending.awaited_credential()) {
                let credential = self.reseal_credential(account.id, credential)?;
                factors::enrol(db, account.id, &credential, totp_step).await?;
            }
            let mut codes = None;
            if wants_recovery_codes {
                codes = Some(
                    recovery_codes::issue(db, account.id, &pending.ticket.recovery_seed()).await?,
                );
            }
            Ok(Answered {
                progress: login.finish(db, pending.ticket.successor()).await?,
                recovery_codes: codes,
            })
        }
        .await;
        attempt.commit(outcome).await
    }

    /// Accepts a correct code, and returns its TOTP time step if it has one. A wrong code uses up a
    /// try.
    async fn verify_code(
        &self,
        db: &mut PgConnection,
        pending: &PendingLogin,
        otp: &Otp,
    ) -> Result<Option<i64>> {
        let user_id = pending.user_id;
        // A recovery code is too long to guess, so it uses up no try, and works even when no tries
        // are left.
        if otp.is_recovery_code() && pending.step() == Step::EnterCode {
            if !recovery_codes::spend(db, user_id, &otp.0).await? {
                return Err(Reason::OtpInvalid.into());
            }
            return Ok(None);
        }

        // A user who has only passkeys has no code of any other kind.
        let credential = pending.awaited_credential().ok_or(Reason::OtpInvalid)?;
        if pending.wrong_codes >= MAX_TRIES {
            return Err(Reason::OtpAttemptsSpent.into());
        }
        match credential {
            Credential::Phone(_) => {
                if pending.live_codes.is_empty() {
                    return Err(Reason::OtpExpired.into());
                }
                let digest = pending.ticket.otp_digest(&otp.0);
                if pending.live_codes.contains(&digest) {
                    return Ok(None);
                }
            }
            Credential::Seed(seed) => {
                let authenticator = self.authenticator(pending, seed)?;
                // A factor that is still being enrolled has used no time step yet.
                let is_new = pending.step() == Step::ConfirmFactor;
                if let Some(time_step) = authenticator.time_step_of(&otp.0, self.clock.now())
                    && (is_new || factors::spend_step(db, user_id, time_step).await?)
                {
                    return Ok(Some(time_step));
                }
            }
        }

        sqlx::query!(
            "UPDATE logins SET otp_attempts = otp_attempts + 1 WHERE session_id = $1",
            pending.session_id as _
        )
        .execute(db)
        .await?;
        Err(Reason::OtpInvalid.into())
    }
}
