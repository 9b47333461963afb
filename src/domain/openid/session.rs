//! The login details that a session keeps for its ID tokens, because the login itself is soon
//! deleted.

use std::collections::HashMap;

use sqlx::PgConnection;

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::SessionId;
use crate::domain::store::batch::column;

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

/// The session of the browser in which a login was made.
#[derive(Clone, Copy)]
pub struct LoginBrowser {
    session_id: SessionId,
    has_ended: bool,
}

impl LoginBrowser {
    /// Locks the browsers' sessions, so that a concurrent sign-out either finishes first or finds
    /// the sessions that are about to be opened.
    pub async fn of_logins(
        db: &mut PgConnection,
        login_ids: &[SessionId],
    ) -> Result<HashMap<SessionId, Self>> {
        if login_ids.is_empty() {
            return Ok(HashMap::new());
        }
        let browsers = sqlx::query!(
            r#"SELECT l.session_id AS "login_id: SessionId", b.id AS "id: SessionId", b.end_reason
               FROM logins l,
                    LATERAL (SELECT * FROM sessions WHERE id = l.browser_session_id FOR SHARE) b
               WHERE l.session_id = ANY ($1)"#,
            login_ids as _
        );
        let browsers = browsers.map(|row| {
            let browser = Self {
                session_id: row.id,
                has_ended: row.end_reason.is_some(),
            };
            (row.login_id, browser)
        });
        Ok(browsers.fetch_all(db).await?.into_iter().collect())
    }
}

/// `new` makes every check before `store_all` writes anything, so a refusal has nothing to undo.
pub struct OpenidSession {
    nonce: Option<String>,
    browser_session_id: Option<SessionId>,
}

impl OpenidSession {
    pub fn new(nonce: Option<&str>, browser: Option<LoginBrowser>) -> Result<Self> {
        check_nonce(nonce)?;
        if browser.is_some_and(|browser| browser.has_ended) {
            return Err(Reason::TokenInvalid.into());
        }
        Ok(Self {
            nonce: nonce.map(str::to_owned),
            browser_session_id: browser.map(|browser| browser.session_id),
        })
    }

    pub async fn store_all(db: &mut PgConnection, all: &[(SessionId, &Self)]) -> Result<()> {
        if all.is_empty() {
            return Ok(());
        }
        sqlx::query!(
            "INSERT INTO openid_sessions (session_id, nonce, browser_session_id)
             SELECT * FROM unnest($1::uuid[], $2::text[], $3::uuid[])",
            &column(all, |(session_id, _)| *session_id) as _,
            column(all, |(_, openid)| openid.nonce.as_deref()) as _,
            column(all, |(_, openid)| openid.browser_session_id) as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
