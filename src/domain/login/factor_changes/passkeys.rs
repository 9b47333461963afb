//! Adding and removing passkeys, for a login that may change the user's factor.

use sqlx::{Postgres, Transaction};

use crate::base::error::{Reason, Result};
use crate::base::ids::{PasskeyId, SessionId};
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::intent::Step;
use crate::domain::login::pending::{PendingLogin, Progress};
use crate::domain::login::service::Logins;
use crate::domain::people::factors::passkeys::{self, Ceremony, PasskeyAnswer, PasskeyName};
use crate::domain::people::factors::recovery_codes;
use crate::domain::people::users::Account;
use crate::domain::sessions;
use crate::domain::store::audit::Actor;

impl Logins {
    pub async fn ask_for_new_passkey(&self, pending: &PendingLogin) -> Result<Ceremony> {
        if !pending.may_change_factor() {
            return Err(Reason::WrongStep.into());
        }
        let (party, binding) = self.relying_party(&pending.ticket)?;
        let mut db = self.pool.acquire().await?;
        party
            .start_registration(&mut db, binding, pending.user_id, &pending.login_name)
            .await
    }

    /// A user who has no recovery codes gets a set, because their password alone will no longer let
    /// them in.
    pub async fn add_passkey(
        &self,
        pending: &PendingLogin,
        name: PasskeyName,
        answer: &PasskeyAnswer,
    ) -> Result<Progress> {
        let (party, binding) = self.relying_party(&pending.ticket)?;
        let user_id = pending.user_id;
        let key = party
            .finish_registration(&mut *self.pool.acquire().await?, binding, user_id, answer)
            .await?;

        let mut db = self.begin_change(pending).await?;
        let spared = own_sessions(pending);
        passkeys::add(&mut db, self.clock.now(), user_id, name, &key, &spared).await?;
        if recovery_codes::count_unused(&mut db, user_id).await? == 0 {
            recovery_codes::issue(&mut db, user_id, &pending.ticket.recovery_seed()).await?;
        }
        self.commit_change(db, pending).await
    }

    pub async fn remove_passkey(&self, pending: &PendingLogin, id: PasskeyId) -> Result<Progress> {
        let user_id = pending.user_id;
        let mut db = self.begin_change(pending).await?;
        let spared = own_sessions(pending);
        passkeys::delete(&mut db, Actor::User(user_id), user_id, id, &spared).await?;
        self.commit_change(db, pending).await
    }

    /// Locks the user and checks the login again, because the user may meanwhile have gained a
    /// factor that this login has not passed.
    async fn begin_change(&self, pending: &PendingLogin) -> Result<Transaction<'static, Postgres>> {
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, pending.user_id).await?;
        let pending = PendingLogin::load(&mut db, self.clock.now(), pending.ticket.clone()).await?;
        if !pending.may_change_factor() {
            return Err(Reason::WrongStep.into());
        }
        Ok(db)
    }

    /// Commits the change. A login that was waiting for a new factor now has one, so it is
    /// finished.
    async fn commit_change(
        &self,
        mut db: Transaction<'static, Postgres>,
        pending: &PendingLogin,
    ) -> Result<Progress> {
        let progress = if pending.step() == Step::Done {
            pending.clone().into()
        } else {
            let account = Account::require(&mut db, pending.user_id).await?;
            let login = CheckedLogin::new(&mut db, self, &account, pending.intent.clone()).await?;
            let login = login.continuing_from(&mut db, pending.session_id).await?;
            pending.spend(&mut db).await?;
            login.finish(&mut db, pending.ticket.successor()).await?
        };
        db.commit().await?;
        Ok(progress)
    }
}

fn own_sessions(pending: &PendingLogin) -> Vec<SessionId> {
    let mut ids = vec![pending.session_id];
    ids.extend(pending.ticket.browser_session_id);
    ids
}
