//! A browser that is signed in: a session of the user's that has a cookie, and no client.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::end_reason::EndReason;
use super::ending::SessionSelector;
use super::origins::note_origin;
use super::session::open_without_client;
use crate::base::clock::{Clock, DateTime};
use crate::base::error::Result;
use crate::base::ids::{SessionId, UserId, new_id};
use crate::base::secrets::{Digest, Secret};
use crate::domain::store::audit::Actor;

/// For a browser that was not asked to stay signed in.
const ONE_VISIT: BrowserLimits = BrowserLimits {
    lifetime: TimeDelta::hours(1),
    idle: TimeDelta::minutes(15),
};

#[derive(Clone, Copy)]
pub struct BrowserLimits {
    /// From the last proof.
    pub lifetime: TimeDelta,
    /// From the last use.
    pub idle: TimeDelta,
}

#[derive(Clone)]
pub struct BrowserSession {
    pub id: SessionId,
    pub user_id: UserId,
    /// Only then does it stand in for a login at a client.
    pub is_remembered: bool,
    /// Its user has signed in to the console itself.
    pub opens_console: bool,
    pub proven_at: DateTime,
    used_at: DateTime,
}

impl BrowserSession {
    pub async fn end(&self, db: &mut PgConnection) -> Result<()> {
        sign_out(db, self.id, self.user_id).await
    }
}

/// The clients that signed the user in by OpenID Connect sign them out too. Any other keeps its tokens.
pub(super) async fn sign_out(db: &mut PgConnection, id: SessionId, user_id: UserId) -> Result<()> {
    let actor = Actor::User(user_id);
    SessionSelector::with_id(id)
        .end(db, EndReason::Logout, actor)
        .await?;
    SessionSelector::begun_in_browser(id)
        .end(db, EndReason::Logout, actor)
        .await
}

#[derive(Clone, Serialize, Deserialize)]
pub struct BrowserCookie {
    pub value: Secret,
    /// `None` if it goes when the browser is closed.
    pub seconds: Option<i64>,
}

pub struct BrowserSessions {
    remembered: BrowserLimits,
    clock: Clock,
}

impl BrowserSessions {
    pub fn new(remembered: BrowserLimits, clock: Clock) -> Self {
        Self { remembered, clock }
    }

    pub fn may_remember(&self) -> bool {
        !self.remembered.lifetime.is_zero()
    }

    /// The live session that this cookie opens. Finding it is a use.
    pub async fn find(
        &self,
        db: &mut PgConnection,
        cookie: Digest,
    ) -> Result<Option<BrowserSession>> {
        let id = sqlx::query_scalar!(
            r#"SELECT session_id AS "id: SessionId" FROM browser_sessions WHERE cookie = $1"#,
            cookie as _
        );
        let id = id.fetch_optional(&mut *db).await?;
        let session = self.live(db, id.as_slice()).await?.pop();
        if let Some(session) = &session {
            note_origin(db, session.id, self.clock.now()).await?;
        }
        Ok(session)
    }

    /// The limits are today's, so that a shorter setting reaches the sessions that are open.
    pub(super) async fn live(
        &self,
        db: &mut PgConnection,
        ids: &[SessionId],
    ) -> Result<Vec<BrowserSession>> {
        let now = self.clock.now();
        let sessions = sqlx::query_as!(
            BrowserSession,
            "SELECT s.id, u.id AS user_id, b.is_remembered, b.opens_console, b.proven_at, o.used_at
             FROM sessions s
             JOIN browser_sessions b ON b.session_id = s.id
             JOIN session_origins o ON o.session_id = s.id
             JOIN users u ON u.id = s.user_id
             WHERE s.id = ANY ($1) AND s.end_reason IS NULL AND s.expires_at > $2 AND NOT u.is_blocked",
            ids as _,
            now,
        );
        let mut sessions = sessions.fetch_all(db).await?;
        sessions.retain(|session| {
            let limits = self.limits(session.is_remembered);
            now < session.proven_at + limits.lifetime && now < session.used_at + limits.idle
        });
        Ok(sessions)
    }

    fn limits(&self, is_remembered: bool) -> BrowserLimits {
        if is_remembered {
            self.remembered
        } else {
            ONE_VISIT
        }
    }

    /// Someone has just proved who they are in this browser. Anyone else is signed out of it, or the next link would
    /// sign the one in as the other. Returns the user's own session there, if they have one.
    pub async fn take_over(
        &self,
        db: &mut PgConnection,
        cookie: Option<Digest>,
        user_id: UserId,
    ) -> Result<Option<BrowserSession>> {
        let Some(cookie) = cookie else {
            return Ok(None);
        };
        match self.find(db, cookie).await? {
            Some(other) if other.user_id != user_id => other.end(db).await.map(|()| None),
            own => Ok(own),
        }
    }

    /// Renews `own`, or opens a session, always under a new cookie. The caller holds the user's lock.
    pub async fn sign_in(
        &self,
        db: &mut PgConnection,
        own: Option<BrowserSession>,
        user_id: UserId,
        is_remembered: bool,
    ) -> Result<(SessionId, BrowserCookie)> {
        let (now, lifetime) = (self.clock.now(), self.limits(is_remembered).lifetime);
        let (id, value) = (own.map_or_else(new_id, |own| own.id), Secret::generate());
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
        note_origin(db, id, now).await?;
        Ok((
            id,
            BrowserCookie {
                value,
                seconds: is_remembered.then(|| lifetime.num_seconds()),
            },
        ))
    }
}
