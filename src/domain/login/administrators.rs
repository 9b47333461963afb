//! Who may use the console, and for what.

use sqlx::PgConnection;

use super::intent::Goal;
use super::pending::PendingLogin;
use super::service::Logins;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::scope::Scopes;
use crate::domain::roles;
use crate::domain::sessions::{BrowserSession, EndReason, SessionSelector};
use crate::domain::store::audit::{Actor, Event};

/// The user's console scopes: those that they could get in a token of an admin client. Only clients
/// at which they hold a role count.
pub async fn console_scopes(db: &mut PgConnection, user_id: UserId) -> Result<Scopes> {
    let clients = sqlx::query!(
        r#"SELECT DISTINCT c.id AS "id: ClientId", t.scope AS "type_scopes: Scopes"
           FROM user_roles h
           JOIN clients c ON c.id = h.client_id
           JOIN client_types t ON t.id = c.client_type_id
           WHERE h.user_id = $1 AND t.is_admin AND NOT c.is_blocked AND NOT c.over_broker"#,
        user_id as _,
    );
    let mut scopes = Scopes::default();
    for client in clients.fetch_all(&mut *db).await? {
        let role_scopes = roles::scopes_at(db, user_id, client.id).await?;
        scopes = scopes.union(&role_scopes.intersection(&client.type_scopes));
    }
    if scopes.is_empty() {
        return Err(Reason::NotAnAdministrator.into());
    }
    Ok(scopes)
}

impl Logins {
    /// Counts a use of the console, or returns false if this browser must sign in to it first.
    pub async fn use_console(&self, browser: &BrowserSession) -> Result<bool> {
        let db = &mut *self.pool.acquire().await?;
        match self.admin_mfa().check_session(db, browser.id).await {
            Ok(()) => self.browsers.use_console(db, browser).await,
            Err(error) if error.is_refusal() => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Spends a login made on the console's sign-in page, and opens the console to its browser. A
    /// login that only confirms who is there leaves the console's limits as they were chosen.
    pub async fn admit_to_console(
        &self,
        login: &PendingLogin,
        is_confirmation: bool,
    ) -> Result<()> {
        login.must_have_reached(Goal::Account)?;
        let user_id = login.user_id;
        let browser_session_id = login.ticket.parent_session_id.ok_or(Reason::TokenInvalid)?;
        let remember = login.intent.remember.filter(|_| !is_confirmation);

        let mut db = self.pool.begin().await?;
        login.spend(&mut db).await?;
        match console_scopes(&mut db, user_id).await {
            // The page will say that they cannot sign in, so they must not be signed in.
            Err(refusal) if refusal.is_refusal() => {
                SessionSelector::with_id(browser_session_id)
                    .end(&mut db, EndReason::Logout, Actor::User(user_id))
                    .await?;
                db.commit().await?;
                return Err(refusal);
            }
            scopes => scopes?,
        };
        self.browsers
            .open_console(&mut db, browser_session_id, remember)
            .await?;
        Event::new("console.signed_in", user_id)
            .record(&mut db, Actor::User(user_id))
            .await?;
        Ok(db.commit().await?)
    }
}
