//! A user's own sessions, including those in which they act as a confidant, as that user sees and
//! ends them.

use std::cmp::Reverse;

use sqlx::PgConnection;

use super::browser::{Browser, BrowserSessions, Leaving};
use super::end_reason::EndReason;
use super::ending::SessionSelector;
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, SessionId, UserId};
use crate::domain::store::audit::Actor;

/// Only this many of the newest sessions at clients are listed, and as many browsers, because an
/// account that a program uses can have any number.
pub const MAX_OWN_SESSIONS: usize = 100;

pub struct OwnSession {
    pub id: SessionId,
    /// `None` for a browser's own session.
    pub client_name: Option<String>,
    pub mis_name: Option<String>,
    /// The patient for whom the user acts in this session.
    pub patient_name: Option<String>,
    /// For a browser: the clients that it signed in to, and that signing it out would not end.
    pub clients_kept: Vec<String>,
    pub address: Option<String>,
    pub user_agent: Option<String>,
    /// For a session at a client, this is when it last got a token.
    pub used_at: Option<DateTime>,
}

/// The most recently used session comes first.
pub async fn list_own(
    db: &mut PgConnection,
    browsers: &BrowserSessions,
    user_id: UserId,
    now: DateTime,
) -> Result<Vec<OwnSession>> {
    let mut sessions = in_browsers(db, browsers, user_id, now).await?;
    sessions.extend(at_clients(db, user_id, now).await?);
    sessions.sort_by_key(|session| Reverse(session.used_at));
    Ok(sessions)
}

async fn in_browsers(
    db: &mut PgConnection,
    browsers: &BrowserSessions,
    user_id: UserId,
    now: DateTime,
) -> Result<Vec<OwnSession>> {
    let unexpired = sqlx::query_as!(
        OwnSession,
        r#"SELECT s.id, NULL AS client_name, NULL AS mis_name, NULL AS patient_name,
                  '{}'::text[] AS "clients_kept!",
                  o.address, o.user_agent, o.used_at AS "used_at?"
           FROM sessions s
           JOIN session_origins o ON o.session_id = s.id
           WHERE s.user_id = $1 AND s.client_id IS NULL AND s.expires_at > $2
             AND s.end_reason IS NULL
           ORDER BY o.used_at DESC
           LIMIT $3"#,
        user_id as _,
        now,
        MAX_OWN_SESSIONS as i64,
    );
    let mut sessions = unexpired.fetch_all(&mut *db).await?;
    let ids: Vec<SessionId> = sessions.iter().map(|session| session.id).collect();
    let live = browsers.live(db, &ids).await?;
    sessions.retain(|session| live.iter().any(|browser| browser.id == session.id));
    for session in &mut sessions {
        let browser = Browser::of_session(db, session.id).await?;
        session.clients_kept = browser.clients_kept(db, now, user_id).await?;
    }
    Ok(sessions)
}

async fn at_clients(
    db: &mut PgConnection,
    user_id: UserId,
    now: DateTime,
) -> Result<Vec<OwnSession>> {
    // A session with an exchanged code is listed even if it has no token row, because JWTs are not
    // stored.
    let sessions = sqlx::query_as!(
        OwnSession,
        r#"SELECT s.id AS "id!",
                  (SELECT name FROM clients WHERE id = s.client_id) AS client_name,
                  (SELECT name FROM clients WHERE id = s.mis_id) AS mis_name,
                  (SELECT coalesce(settings ->> 'name', email, person_id::text, id::text)
                   FROM users
                   WHERE id = s.user_id AND s.applicant_user_id IS NOT NULL) AS patient_name,
                  '{}'::text[] AS "clients_kept!",
                  o.address, o.user_agent,
                  greatest(o.used_at,
                           (SELECT max(inserted_at) FROM tokens WHERE session_id = s.id)) AS used_at
           FROM session_facts s
           LEFT JOIN session_origins o ON o.session_id = s.id
           WHERE (s.user_id = $1 AND s.applicant_user_id IS NULL OR s.applicant_user_id = $1)
             AND s.end_reason IS NULL
             AND s.expires_at > $2
             AND (s.connection_id IS NOT NULL
                  OR EXISTS (SELECT
                             FROM tokens
                             WHERE session_id = s.id AND name IN ('access_token', 'refresh_token')
                             OFFSET 0))
           ORDER BY s.expires_at DESC
           LIMIT $3"#,
        user_id as _,
        now,
        MAX_OWN_SESSIONS as i64,
    );
    Ok(sessions.fetch_all(db).await?)
}

/// Another user's session is reported as not found. For a browser, returns the clients that it
/// leaves signed in.
pub async fn end_own(
    db: &mut PgConnection,
    now: DateTime,
    user_id: UserId,
    id: SessionId,
) -> Result<Vec<String>> {
    let session = sqlx::query!(
        r#"SELECT client_id AS "client_id: ClientId"
           FROM sessions
           WHERE id = $1 AND coalesce(applicant_user_id, user_id) = $2"#,
        id as _,
        user_id as _
    );
    let session = session
        .fetch_optional(&mut *db)
        .await?
        .ok_or_else(|| Reason::NotFound.hint("No such session"))?;
    if session.client_id.is_none() {
        let browser = Browser::of_session(db, id).await?;
        browser.leave(db, now, Leaving::SignOut).await?;
        return browser.clients_kept(db, now, user_id).await;
    }
    SessionSelector::with_id(id)
        .at_client(session.client_id)
        .end(db, EndReason::Logout, Actor::User(user_id))
        .await?;
    Ok(Vec::new())
}
