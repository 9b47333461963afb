//! A login that asks for nothing, because the browser is signed in.

use crate::base::error::{Reason, Result};
use crate::domain::login::checked::{CheckedLogin, LOGIN_LIFETIME};
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::service::Logins;
use crate::domain::login::state::State;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::users::Account;
use crate::domain::sessions::{self, Authentication, BrowserSession, Proof};

impl Logins {
    /// `None` if the browser's session is not enough for `intent`, so the user must authenticate.
    /// The login clears no failures, or anyone at that browser could erase their own wrong guesses.
    pub async fn resume(
        &self,
        browser: &BrowserSession,
        intent: Intent,
        mut ticket: Ticket,
    ) -> Result<Option<PendingLogin>> {
        if intent.goal == Goal::Consent && !browser.is_remembered {
            return Ok(None);
        }
        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, browser.user_id).await?;
        if let Some(cookies) = ticket.browser() {
            cookies.lock(&mut db).await?;
        }
        sessions::ensure_alive(&mut db, browser.id).await?;
        let authentication = Authentication::of_session(&mut db, browser.id).await?;
        let Some(authentication) = authentication.filter(|one| one.proof != Proof::Signature)
        else {
            return Ok(None);
        };
        let admin_mfa = self.admin_mfa();
        if admin_mfa
            .asks_for_more(&mut db, browser.user_id, authentication.proof)
            .await?
        {
            return Ok(None);
        }
        let account = Account::by_id(&mut db, browser.user_id)
            .await?
            .ok_or(Reason::TokenInvalid)?;

        ticket.parent_session_id = Some(browser.id);
        let intent = Intent {
            remember: Some(browser.is_remembered),
            ..intent
        };
        let deadline = self.clock.now() + LOGIN_LIFETIME;
        let state = State::Authenticated {
            is_resumed: true,
            enrolling: None,
        };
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
        Ok(Some(pending))
    }
}
