//! What comes before and after each change that a login makes to its user's credentials.

use sqlx::PgConnection;

use super::fresh_proof::{Changing, Prover};
use crate::base::db::Transaction;
use crate::base::error::Result;
use crate::base::ids::SessionId;
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::sessions::{self, Authentication, Browser};

impl Logins {
    /// Locks the user and the browser, and returns the login as it is now, if it may make the
    /// change.
    pub(super) async fn begin_change(
        &self,
        pending: &PendingLogin,
        changing: Changing,
    ) -> Result<(Transaction, PendingLogin)> {
        let mut db = self.pool.begin().await?;
        let patient = pending.intent.on_behalf_of;
        sessions::lock_users(&mut db, &[pending.user_id], patient.as_slice()).await?;
        let pending = pending.reload(&mut db, self.clock.now()).await?;
        self.ensure_fresh_proof(&mut db, Prover::Login(&pending), changing)
            .await?;
        Ok((db, pending))
    }

    /// The sessions that outlive the change: this login, the token or the browser that began it,
    /// and the user's finished sign-ins in that browser.
    pub(super) async fn spared_by(
        &self,
        db: &mut PgConnection,
        pending: &PendingLogin,
    ) -> Result<Vec<SessionId>> {
        let mut ids = vec![pending.session_id];
        ids.extend(pending.ticket.parent_session_id);
        if let Some(cookies) = pending.ticket.browser() {
            let browser = Browser::of_cookies(db, cookies).await?;
            ids.extend(
                browser
                    .sessions_of(db, self.clock.now(), pending.user_id)
                    .await?,
            );
        }
        Ok(ids)
    }
}

impl CheckedLogin<'_> {
    /// Moves `pending` on once it has added a factor or a passkey. That completes the proof of a
    /// user who had to, and is no new sign-in for one who chose to.
    pub(super) async fn after_enrolment(
        mut self,
        db: &mut PgConnection,
        pending: &PendingLogin,
    ) -> Result<Progress> {
        pending.spend(db).await?;
        self.authentication = self.authentication.with_new_factor();
        if !pending.is_authenticated() {
            return self.finish(db).await;
        }
        if let Some(id) = pending.ticket.parent_session_id
            && let Some(parents) = Authentication::of_session(db, id).await?
        {
            parents.with_new_factor().store(db, id).await?;
        }
        self.go_to_goal(db).await
    }
}
