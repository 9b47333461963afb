//! Enrolling a factor. Nothing changes for the user until its first code is confirmed.

use std::sync::Arc;

use super::fresh_proof::{Changing, Prover};
use crate::base::clock::DateTime;
use crate::base::db::Transaction;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::UserId;
use crate::base::secrets::Secret;
use crate::domain::access::Caller;
use crate::domain::login::checked::{CheckedLogin, LOGIN_LIFETIME};
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::methods::otp::Otp;
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::login::state::{State, Step};
use crate::domain::login::ticket::Ticket;
use crate::domain::people::factors::{
    self, Authenticator, Credential, FactorType, NewFactor, recovery_codes,
};
use crate::domain::people::users::Account;
use crate::domain::sessions::{self, Authentication};

/// The scopes that an access token needs to replace the user's current factor.
pub const FACTOR_SCOPES: &str = "user:request_factor user:approve_factor";

pub enum Enroller {
    LoggingIn(Box<PendingLogin>),
    SignedIn(Arc<Caller>),
}

pub struct Enrolled {
    pub progress: Progress,
    /// The new factor's recovery codes, if the caller asked for them.
    pub recovery_codes: Option<Vec<Secret>>,
}

impl Logins {
    pub async fn begin_enrolment(&self, enroller: Enroller, new: NewFactor) -> Result<Progress> {
        let pending = match enroller {
            Enroller::LoggingIn(pending) => self.enrol_in_login(&pending, new).await?,
            Enroller::SignedIn(caller) => self.enrol_with_token(&caller, new).await?,
        };
        let progress = pending.into();
        self.send_code_if_needed(&progress).await?;
        Ok(progress)
    }

    async fn enrol_in_login(&self, pending: &PendingLogin, new: NewFactor) -> Result<PendingLogin> {
        let (mut db, pending) = self.begin_change(pending, Changing::Other).await?;
        let account = Account::require(&mut db, pending.user_id).await?;
        let state = pending
            .state
            .with_enrolling(Some(self.candidate(account.id, new)?));
        let mut login = CheckedLogin::after(&mut db, self, &account, &pending).await?;
        // The earlier step stays, for the Back button and for a client that tries another type.
        login.ticket = pending.ticket.with_new_value();
        let pending = login.suspend(&mut db, state).await?;
        db.commit().await?;
        Ok(pending)
    }

    async fn enrol_with_token(&self, caller: &Caller, new: NewFactor) -> Result<PendingLogin> {
        let (mut db, deadline) = self.begin_change_by_token(caller).await?;
        let session = &caller.session;
        let account = Account::require(&mut db, session.require_user()?).await?;
        let state = State::PROVEN.with_enrolling(Some(self.candidate(account.id, new)?));
        let authentication = Authentication::of_session(&mut db, session.id)
            .await?
            .ok_or(Reason::FreshProofRequired)?;
        let intent = Intent {
            scope: caller.token.scope.clone(),
            ..Intent::new(session.client_id, Goal::Access)
        };
        let mut ticket = Ticket::for_api();
        ticket.parent_session_id = Some(session.id);
        let deadline = deadline.min(self.clock.now() + LOGIN_LIFETIME);
        let pending = CheckedLogin::on_earlier_proof(
            &mut db,
            self,
            &account,
            intent,
            ticket,
            authentication,
            deadline,
        )
        .await?
        .suspend(&mut db, state)
        .await?;
        db.commit().await?;
        Ok(pending)
    }

    /// Locks the user, and returns the change's deadline if the token may make it.
    pub(super) async fn begin_change_by_token(
        &self,
        caller: &Caller,
    ) -> Result<(Transaction, DateTime)> {
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, caller.session.require_user()?).await?;
        sessions::ensure_alive(&mut db, caller.session.id).await?;
        let deadline = self
            .ensure_fresh_proof(&mut db, Prover::Token(caller), Changing::Other)
            .await?;
        Ok((db, deadline))
    }

    fn candidate(&self, user_id: UserId, new: NewFactor) -> Result<Credential> {
        Ok(match new.r#type {
            FactorType::Sms => {
                Credential::Phone(new.factor.ok_or_else(|| Error::blank(["factor"]))?)
            }
            FactorType::Totp => Credential::Seed(factors::new_seed(self.master_key()?, user_id)?),
        })
    }

    /// Gives up the factor that the user had begun to set up.
    pub async fn cancel_enrolment(&self, pending: &PendingLogin) -> Result<()> {
        sqlx::query!(
            "UPDATE logins SET new_phone = NULL, new_seed = NULL WHERE session_id = $1",
            pending.session_id as _
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    /// Accepts the first code of the factor that is being enrolled. Recovery codes are generated
    /// only for a caller that will show them.
    pub async fn confirm_factor(
        &self,
        pending: &PendingLogin,
        otp: &Otp,
        wants_recovery_codes: bool,
    ) -> Result<Enrolled> {
        let lockout_key = self.lockout_key_for_code(pending).await?;
        let (mut attempt, account, pending) = self
            .begin_code_attempt(&lockout_key, pending, Step::ConfirmFactor)
            .await?;
        let db = &mut attempt.db;
        self.ensure_fresh_proof(db, Prover::Login(&pending), Changing::Other)
            .await?;
        let candidate = pending.awaited_credential().ok_or(Reason::WrongStep)?;

        let outcome = async {
            let login = CheckedLogin::after(db, self, &account, &pending).await?;
            let totp_step = self.verify_code(db, &pending, otp).await?;
            let credential = self.reseal_credential(account.id, candidate)?;
            let spared = self.spared_by(db, &pending).await?;
            factors::enrol(db, account.id, &credential, totp_step, &spared).await?;
            let mut codes = None;
            if wants_recovery_codes {
                let seed = pending.ticket.recovery_seed();
                codes = Some(recovery_codes::issue(db, account.id, &seed).await?);
            }
            Ok(Enrolled {
                progress: login.after_enrolment(db, &pending).await?,
                recovery_codes: codes,
            })
        }
        .await;
        attempt.commit(outcome).await
    }

    /// Seals a TOTP seed with the current master key. The key may have changed since the enrolment
    /// began, and `keys reseal` may already have run past this user.
    fn reseal_credential(&self, user_id: UserId, candidate: &Credential) -> Result<Credential> {
        match candidate {
            Credential::Seed(seed) => self
                .master_key()?
                .reseal(user_id.into(), seed)
                .map(Credential::Seed),
            Credential::Phone(_) => Ok(candidate.clone()),
        }
    }

    /// The authenticator that is being enrolled, if any. Once in use, it is never shown again.
    pub fn new_authenticator(&self, pending: &PendingLogin) -> Result<Option<Authenticator>> {
        let (Step::ConfirmFactor, Some(Credential::Seed(seed))) =
            (pending.step(), pending.awaited_credential())
        else {
            return Ok(None);
        };
        self.authenticator(pending, seed).map(Some)
    }
}
