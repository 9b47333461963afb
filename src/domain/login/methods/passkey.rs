//! A login by passkey, alone or after the password. A passkey cannot be guessed, so the lockout
//! does not apply.

use sqlx::PgConnection;

use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::secrets::Secret;
use crate::domain::login::attempt::commit_outcome;
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::intent::Intent;
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::login::state::Step;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::factors::passkeys::{self, Ceremony, PasskeyAnswer, RelyingParty};
use crate::domain::people::throttle::AnonymousWrite;
use crate::domain::people::users::Account;
use crate::domain::sessions::{self, Proof, SecondFactor};

impl Logins {
    /// The origin from which the pages can use passkeys. `None` if passkeys are unavailable.
    pub fn passkey_origin(&self) -> Option<&str> {
        self.settings
            .relying_party
            .as_ref()
            .map(RelyingParty::origin)
    }

    /// Also returns the binding that ties a challenge to this ticket's browser.
    pub fn relying_party<'a>(&self, ticket: &'a Ticket) -> Result<(&RelyingParty, &'a Secret)> {
        match (&self.settings.relying_party, ticket.binding()) {
            (Some(party), Some(binding)) => Ok((party, binding)),
            _ => Err(Reason::PasskeysNotSetUp.into()),
        }
    }

    /// Challenges the browser for any user's passkey or, after the password step (`pending`), for
    /// one of that user's.
    pub async fn ask_for_passkey(
        &self,
        ticket: &Ticket,
        pending: Option<&PendingLogin>,
    ) -> Result<Ceremony> {
        if pending.is_some_and(|pending| !pending.has_passkeys) {
            return Err(Reason::WrongStep.into());
        }
        let (party, binding) = self.relying_party(ticket)?;
        let user_id = pending.map(|pending| pending.user_id);
        if user_id.is_none() {
            self.settings
                .anonymous_limit
                .take(AnonymousWrite::PasskeyChallenge)?;
        }
        party
            .start_authentication(&mut *self.pool.acquire().await?, binding, user_id)
            .await
    }

    pub async fn with_passkey(
        &self,
        answer: &PasskeyAnswer,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        let user_id = passkeys::owner_of(&mut *self.pool.acquire().await?, answer).await?;
        let client_id = intent.client_id;
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, user_id).await?;
        let outcome = async {
            let account = self
                .verify_passkey(&mut db, &ticket, user_id, answer)
                .await?;
            CheckedLogin::begin(&mut db, self, &account, intent, ticket, Proof::Passkey)
                .await?
                .finish(&mut db)
                .await
        }
        .await;
        commit_outcome(db, Some(user_id), client_id, outcome).await
    }

    pub async fn answer_with_passkey(
        &self,
        pending: &PendingLogin,
        answer: &PasskeyAnswer,
    ) -> Result<Progress> {
        let user_id = pending.user_id;
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, user_id).await?;
        let pending = pending.reload(&mut db, self.clock.now()).await?;
        if pending.step() != Step::EnterCode {
            return Err(Reason::WrongStep.into());
        }
        let outcome = async {
            let account = self
                .verify_passkey(&mut db, &pending.ticket, user_id, answer)
                .await?;
            let login = CheckedLogin::after(&mut db, self, &account, &pending).await?;
            pending.spend(&mut db).await?;
            login
                .with_factor(SecondFactor::Passkey)
                .finish(&mut db)
                .await
        }
        .await;
        commit_outcome(db, Some(user_id), pending.intent.client_id, outcome).await
    }

    /// The caller holds the user's lock.
    pub async fn verify_passkey(
        &self,
        db: &mut PgConnection,
        ticket: &Ticket,
        user_id: UserId,
        answer: &PasskeyAnswer,
    ) -> Result<Account> {
        let (party, binding) = self.relying_party(ticket)?;
        party
            .finish_authentication(db, binding, user_id, answer)
            .await?;
        Account::require(db, user_id).await
    }
}
