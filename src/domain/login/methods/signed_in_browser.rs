//! A login that asks for nothing, because the browser is signed in.

use chrono::TimeDelta;

use crate::base::error::{Reason, Result};
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::pending::PendingLogin;
use crate::domain::login::proof::Proof;
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::users::Account;
use crate::domain::sessions::{self, BrowserSession};

/// How recently the user must have authenticated to begin a change of credentials.
const MAX_AUTHENTICATION_AGE: TimeDelta = TimeDelta::minutes(5);

impl Logins {
    /// `None` if the browser's session is not enough for `intent`, so the user must authenticate.
    pub async fn resume(
        &self,
        browser: &BrowserSession,
        intent: Intent,
        mut ticket: Ticket,
    ) -> Result<Option<PendingLogin>> {
        let is_for_consent = intent.goal == Goal::Consent;
        let is_fresh = self.clock.now() < browser.proven_at + MAX_AUTHENTICATION_AGE;
        let is_enough = if is_for_consent {
            browser.is_remembered
        } else {
            is_fresh
        };
        if !is_enough {
            return Ok(None);
        }

        let mut db = self.pool.begin().await?;
        sessions::lock_user(&mut db, browser.user_id).await?;
        sessions::ensure_alive(&mut db, browser.id).await?;
        let account = Account::by_id(&mut db, browser.user_id)
            .await?
            .ok_or(Reason::TokenInvalid)?;

        ticket.browser_session_id = Some(browser.id);
        let intent = Intent {
            remember: browser.is_remembered,
            ..intent
        };
        let login = CheckedLogin::new(&mut db, self, &account, intent).await?;
        let login = login.continuing_from(&mut db, browser.id).await?;
        let progress = if is_for_consent {
            login
                .proven_by(Proof::Remembered)
                .finish(&mut db, ticket)
                .await?
        } else {
            login.await_goal(&mut db, ticket).await?
        };
        db.commit().await?;
        progress.into_pending().map(Some)
    }
}
