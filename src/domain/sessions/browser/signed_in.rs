//! A signed-in browser has a session with a cookie and no client.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::identity::BrowserCookies;
use crate::base::clock::{Clock, DateTime};
use crate::base::error::Result;
use crate::base::ids::{SessionId, UserId, new_id};
use crate::base::secrets::Secret;
use crate::domain::sessions::authentication::Authentication;
use crate::domain::sessions::origins::record_origin;
use crate::domain::sessions::stored::open_without_client;

/// The limits for a browser whose user did not ask to stay signed in.
const SINGLE_VISIT_LIMITS: BrowserLimits = BrowserLimits {
    lifetime: TimeDelta::hours(1),
    idle: TimeDelta::minutes(15),
};

#[derive(Clone, Copy)]
pub struct BrowserLimits {
    /// Counted from the last authentication.
    pub lifetime: TimeDelta,
    /// Counted from the last use.
    pub idle: TimeDelta,
}

impl BrowserLimits {
    pub(super) fn allow(self, proven_at: DateTime, used_at: DateTime, now: DateTime) -> bool {
        now < proven_at + self.lifetime && now < used_at + self.idle
    }
}

#[derive(Clone)]
pub struct BrowserSession {
    pub id: SessionId,
    pub user_id: UserId,
    /// The user asked to stay signed in. Only such a session can replace a login at a client.
    pub is_remembered: bool,
    proven_at: DateTime,
    pub(super) used_at: DateTime,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct BrowserCookie {
    pub value: Secret,
    /// The cookie's `Max-Age`. `None` if it lasts only until the browser is closed.
    pub seconds: Option<i64>,
}

pub struct BrowserSessions {
    remembered_limits: BrowserLimits,
    pub(super) clock: Clock,
}

impl BrowserSessions {
    pub fn new(remembered_limits: BrowserLimits, clock: Clock) -> Self {
        Self {
            remembered_limits,
            clock,
        }
    }

    pub fn may_remember(&self) -> bool {
        !self.remembered_limits.lifetime.is_zero()
    }

    /// The live session of whoever is signed in to this browser.
    pub async fn find(
        &self,
        db: &mut PgConnection,
        cookies: BrowserCookies,
    ) -> Result<Option<BrowserSession>> {
        let Some(cookie) = cookies.signed_in else {
            return Ok(None);
        };
        let id = sqlx::query_scalar!(
            r#"SELECT session_id AS "id: SessionId" FROM browser_sessions WHERE cookie = $1"#,
            cookie as _
        );
        let id = id.fetch_optional(&mut *db).await?;
        Ok(self.live(db, id.as_slice()).await?.pop())
    }

    /// Like `find`, but counts as a use, which resets the idle timeout.
    pub async fn find_and_use(
        &self,
        db: &mut PgConnection,
        cookies: BrowserCookies,
    ) -> Result<Option<BrowserSession>> {
        let session = self.find(db, cookies).await?;
        if let Some(session) = &session {
            record_origin(db, session.id, self.clock.now()).await?;
        }
        Ok(session)
    }

    /// Applies the current limits, so that shortening them also affects sessions that are already
    /// open.
    pub async fn live(
        &self,
        db: &mut PgConnection,
        ids: &[SessionId],
    ) -> Result<Vec<BrowserSession>> {
        let now = self.clock.now();
        let sessions = sqlx::query_as!(
            BrowserSession,
            "SELECT s.id, u.id AS user_id, b.is_remembered, b.proven_at, o.used_at
             FROM sessions s
             JOIN browser_sessions b ON b.session_id = s.id
             JOIN session_origins o ON o.session_id = s.id
             JOIN users u ON u.id = s.user_id
             WHERE s.id = ANY ($1) AND s.end_reason IS NULL AND s.expires_at > $2
               AND NOT u.is_blocked AND NOT (u.has_session_endings AND awaits_ending(s.id))",
            ids as _,
            now,
        );
        let mut sessions = sessions.fetch_all(db).await?;
        sessions.retain(|session| {
            let limits = self.limits(session.is_remembered);
            limits.allow(session.proven_at, session.used_at, now)
        });
        Ok(sessions)
    }

    pub(super) fn limits(&self, is_remembered: bool) -> BrowserLimits {
        if is_remembered {
            self.remembered_limits
        } else {
            SINGLE_VISIT_LIMITS
        }
    }

    /// Renews the `existing` session or opens a new one, always with a new cookie. The caller holds
    /// the locks of the user and the browser.
    pub async fn sign_in(
        &self,
        db: &mut PgConnection,
        cookies: BrowserCookies,
        existing: Option<BrowserSession>,
        user_id: UserId,
        authentication: Authentication,
        is_remembered: bool,
    ) -> Result<(SessionId, BrowserCookie)> {
        let now = self.clock.now();
        let lifetime = self.limits(is_remembered).lifetime;
        let id = existing.map_or_else(new_id, |session| session.id);
        let value = Secret::generate();

        open_without_client(db, id, user_id, now + lifetime).await?;
        sqlx::query!(
            "INSERT INTO browser_sessions (session_id, cookie, is_remembered, proven_at)
             VALUES ($1, $2, $3, $4)
             ON CONFLICT (session_id) DO UPDATE SET cookie = $2, is_remembered = $3, proven_at = $4",
            id as _,
            value.digest() as _,
            is_remembered,
            now,
        )
        .execute(&mut *db)
        .await?;
        authentication.store(db, id).await?;
        cookies.record(db, id).await?;
        record_origin(db, id, now).await?;

        let seconds = is_remembered.then(|| lifetime.num_seconds());
        Ok((id, BrowserCookie { value, seconds }))
    }
}
