//! A login by passkey, alone or after the password. A passkey cannot be guessed, so the lockout
//! does not apply.

use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::secrets::Secret;
use crate::domain::login::attempt::commit_outcome;
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::intent::{Intent, Step};
use crate::domain::login::pending::{PendingLogin, Progress};
use crate::domain::login::proof::Proof;
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::factors::passkeys::{self, Ceremony, PasskeyAnswer, RelyingParty};
use crate::domain::people::users::Account;
use crate::domain::sessions::{self, Method};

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
        self.verify_passkey(answer, user_id, None, intent, ticket)
            .await
    }

    pub async fn answer_with_passkey(
        &self,
        pending: &PendingLogin,
        answer: &PasskeyAnswer,
    ) -> Result<Progress> {
        if pending.step() != Step::EnterCode {
            return Err(Reason::WrongStep.into());
        }
        let intent = pending.intent.clone();
        let ticket = pending.ticket.successor();
        self.verify_passkey(answer, pending.user_id, Some(pending), intent, ticket)
            .await
    }

    async fn verify_passkey(
        &self,
        answer: &PasskeyAnswer,
        user_id: UserId,
        after_password: Option<&PendingLogin>,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        let (party, binding) = self.relying_party(&ticket)?;
        let client_id = intent.client_id;
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, user_id).await?;
        if let Some(pending) = after_password {
            sessions::ensure_alive(&mut db, pending.session_id).await?;
        }

        let outcome = async {
            party
                .finish_authentication(&mut db, binding, user_id, answer)
                .await?;
            let account = Account::require(&mut db, user_id).await?;
            let mut login = CheckedLogin::new(&mut db, self, &account, intent).await?;
            if let Some(pending) = after_password {
                login = login.continuing_from(&mut db, pending.session_id).await?;
                pending.spend(&mut db).await?;
            }
            login
                .with_method(Method::Passkey)
                .proven_by(Proof::Passkey)
                .finish(&mut db, ticket.clone())
                .await
        }
        .await;
        commit_outcome(db, Some(user_id), client_id, outcome).await
    }
}
