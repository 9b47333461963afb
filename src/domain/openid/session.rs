//! The login details that a session keeps for its ID tokens, because the login itself is soon
//! deleted.

use sqlx::PgConnection;

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::SessionId;
use crate::domain::sessions::Authentication;

const MAX_NONCE_LENGTH: usize = 512;

pub fn check_nonce(nonce: Option<&str>) -> Result<()> {
    if nonce.is_some_and(|nonce| nonce.chars().count() > MAX_NONCE_LENGTH) {
        return Err(Error::invalid(
            "nonce",
            "length",
            format!("must be at most {MAX_NONCE_LENGTH} characters long"),
        ));
    }
    Ok(())
}

/// `prepare` makes every check before `store` writes anything, so a refusal has nothing to undo.
pub struct OpenidSession {
    nonce: Option<String>,
    browser_session_id: Option<SessionId>,
    authentication: Option<Authentication>,
}

impl OpenidSession {
    /// Collects the details for a session that is about to be opened from the session `login_id`.
    pub async fn prepare(
        db: &mut PgConnection,
        login_id: SessionId,
        nonce: Option<&str>,
    ) -> Result<Self> {
        check_nonce(nonce)?;
        // The browser session is locked, so that a concurrent sign-out either finishes first or
        // finds the new session.
        let browser = sqlx::query!(
            r#"SELECT b.id AS "id: SessionId", b.end_reason
               FROM logins l
               JOIN sessions b ON b.id = l.browser_session_id
               WHERE l.session_id = $1
               FOR SHARE OF b"#,
            login_id as _
        );
        let browser = browser.fetch_optional(&mut *db).await?;
        if let Some(browser) = &browser
            && browser.end_reason.is_some()
        {
            return Err(Reason::TokenInvalid.into());
        }
        Ok(Self {
            nonce: nonce.map(str::to_owned),
            browser_session_id: browser.map(|browser| browser.id),
            authentication: Authentication::of_session(db, login_id).await?,
        })
    }

    pub async fn store(&self, db: &mut PgConnection, session_id: SessionId) -> Result<()> {
        sqlx::query!(
            "INSERT INTO openid_sessions (session_id, nonce, browser_session_id)
             VALUES ($1, $2, $3)",
            session_id as _,
            self.nonce,
            self.browser_session_id as _,
        )
        .execute(&mut *db)
        .await?;
        match &self.authentication {
            Some(authentication) => authentication.store(db, session_id).await,
            None => Ok(()),
        }
    }
}
