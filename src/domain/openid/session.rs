//! What an approval keeps for its ID tokens, since the login behind it is soon gone.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::{Error, Reason, Result};
use crate::domain::sessions::Authentication;

const LONGEST_NONCE: usize = 512;

pub fn check_nonce(nonce: Option<&str>) -> Result<()> {
    if nonce.is_some_and(|nonce| nonce.chars().count() > LONGEST_NONCE) {
        return Err(Error::invalid(
            "nonce",
            "length",
            format!("must be at most {LONGEST_NONCE} characters long"),
        ));
    }
    Ok(())
}

/// For the session `id`, which has just been opened on the strength of the session `login_id`.
pub async fn open_session(
    db: &mut PgConnection,
    id: Uuid,
    login_id: Uuid,
    nonce: Option<&str>,
) -> Result<()> {
    check_nonce(nonce)?;
    // Locked, so that signing the browser out either comes first or finds this session.
    let browser = sqlx::query!(
        "SELECT b.id, b.end_reason
         FROM logins l
         JOIN sessions b ON b.id = l.browser_session_id
         WHERE l.session_id = $1
         FOR SHARE OF b",
        login_id
    );
    let browser = browser.fetch_optional(&mut *db).await?;
    Reason::TokenInvalid.when(browser.as_ref().is_some_and(|browser| browser.end_reason.is_some()))?;
    sqlx::query!(
        "INSERT INTO openid_sessions (session_id, nonce, browser_session_id) VALUES ($1, $2, $3)",
        id,
        nonce,
        browser.map(|browser| browser.id),
    )
    .execute(&mut *db)
    .await?;
    match Authentication::of_session(db, login_id).await? {
        Some(authentication) => authentication.store(db, id).await,
        None => Ok(()),
    }
}
