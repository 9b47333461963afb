//! A browser, the sessions that began in it, and what leaving it ends.
//!
//! Whatever opens a session in a browser takes that browser's lock, after those of its users, and
//! so does leaving. A step in one tab therefore cannot slip past a sign-out in another.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::error::Result;
use crate::base::ids::{ClientId, SessionId, UserId};
use crate::base::input::choice;
use crate::base::secrets::Digest;
use crate::domain::sessions::end_reason::EndReason;
use crate::domain::sessions::ending::SessionSelector;
use crate::domain::store::audit::Actor;

/// The digests of the cookies that identify a request's browser.
#[derive(Clone, Copy)]
pub struct BrowserCookies {
    /// Outlives the closing of the browser, as the portals' own cookies may.
    pub device: Digest,
    /// Names the session of whoever is signed in there.
    pub signed_in: Option<Digest>,
}

impl BrowserCookies {
    pub async fn lock(&self, db: &mut PgConnection) -> Result<()> {
        lock(db, self.device).await
    }

    /// Records that the session began in this browser. The caller holds the browser's lock.
    pub async fn record(&self, db: &mut PgConnection, session_id: SessionId) -> Result<()> {
        sqlx::query!(
            "INSERT INTO session_browsers (session_id, device)
             VALUES ($1, $2)
             ON CONFLICT (session_id) DO UPDATE SET device = $2",
            session_id as _,
            self.device as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

async fn lock(db: &mut PgConnection, device: Digest) -> Result<()> {
    db::advisory_lock(db, &format!("browser {}", device.base64url())).await
}

/// A sign-up has no user yet, and so no session: it only holds its nonce. One that is locked is
/// being finished, by a request that may be waiting for this browser.
async fn abandon_sign_ups(db: &mut PgConnection, device: Digest) -> Result<()> {
    sqlx::query!(
        "UPDATE nonces SET is_spent = true
         WHERE digest IN (SELECT digest FROM nonces WHERE device = $1 AND NOT is_spent
                          FOR UPDATE SKIP LOCKED)",
        device as _
    )
    .execute(db)
    .await?;
    Ok(())
}

choice! {
    enum Kind {
        /// A login in progress.
        Login = "login",
        /// A code that has not been exchanged yet.
        Code = "code",
        SignedIn = "signed_in",
        /// A session with `openid`, whose client expects to be signed out with the browser.
        Portal = "portal",
        /// Any other session at a client. An MIS keeps its tokens whatever the browser does.
        Kept = "kept",
    }
}

/// A live session that began in a browser.
struct Begun {
    id: SessionId,
    /// The user who proved who they are.
    user_id: UserId,
    client_id: Option<ClientId>,
    kind: Kind,
}

#[derive(Clone, Copy)]
pub enum Leaving {
    /// Ends every unfinished sign-in.
    StartAgain,
    /// Also ends the browser's own session, and the portals that it signed in to.
    SignOut,
    /// The same, for everyone but this user, who has just proved who they are there.
    GiveWayTo(UserId),
}

impl Leaving {
    fn ends(self, session: &Begun) -> bool {
        match self {
            Self::StartAgain => matches!(session.kind, Kind::Login | Kind::Code),
            Self::SignOut => session.kind != Kind::Kept,
            Self::GiveWayTo(user_id) => session.kind != Kind::Kept && session.user_id != user_id,
        }
    }
}

/// What release 0.2 began in a browser can be found only by `session_id`.
pub struct Browser {
    device: Option<Digest>,
    /// The session of whoever is, or last was, signed in there.
    session_id: Option<SessionId>,
}

impl Browser {
    pub async fn of_cookies(db: &mut PgConnection, cookies: BrowserCookies) -> Result<Self> {
        let session_id = sqlx::query_scalar!(
            r#"SELECT session_id AS "id: SessionId" FROM browser_sessions WHERE cookie = $1"#,
            cookies.signed_in as _
        );
        Ok(Self {
            device: Some(cookies.device),
            session_id: session_id.fetch_optional(db).await?,
        })
    }

    /// The browser in which a session began. Once that session has ended it speaks only for the
    /// sign-in that it came from, and not for whatever the browser has done since.
    pub async fn of_session(db: &mut PgConnection, id: SessionId) -> Result<Self> {
        let found = sqlx::query_as!(
            Self,
            r#"WITH signed_in AS (
                   SELECT session_id FROM browser_sessions WHERE session_id = $1
                   UNION ALL
                   SELECT browser_session_id FROM openid_sessions WHERE session_id = $1
               )
               SELECT (SELECT session_id FROM signed_in) AS "session_id: SessionId",
                      (SELECT b.device
                       FROM session_browsers b
                       JOIN sessions s ON s.id = b.session_id
                       WHERE b.session_id IN ($1, (SELECT session_id FROM signed_in))
                         AND s.end_reason IS NULL
                       LIMIT 1) AS "device: Digest""#,
            id as _
        );
        Ok(found.fetch_one(db).await?)
    }

    /// Whether the session, live or not, began here.
    pub async fn began(&self, db: &mut PgConnection, id: SessionId) -> Result<bool> {
        let found = sqlx::query!(
            "SELECT FROM session_browsers WHERE session_id = $1 AND device = $2
             UNION ALL
             SELECT FROM openid_sessions WHERE session_id = $1 AND browser_session_id = $3",
            id as _,
            self.device as _,
            self.session_id as _,
        );
        Ok(found.execute(db).await?.rows_affected() > 0)
    }

    /// The user who would be signed out if this browser were.
    pub async fn user(&self, db: &mut PgConnection, now: DateTime) -> Result<Option<UserId>> {
        let sessions = self.sessions(db, now).await?;
        let first = sessions.iter().find(|one| Leaving::SignOut.ends(one));
        Ok(first.map(|session| session.user_id))
    }

    /// The user's finished sign-ins here.
    pub async fn sessions_of(
        &self,
        db: &mut PgConnection,
        now: DateTime,
        user_id: UserId,
    ) -> Result<Vec<SessionId>> {
        let mut sessions = self.sessions(db, now).await?;
        sessions.retain(|one| one.user_id == user_id && one.kind != Kind::Login);
        Ok(sessions.iter().map(|session| session.id).collect())
    }

    /// The names of the clients at which the user would stay signed in after signing out here.
    pub async fn clients_kept(
        &self,
        db: &mut PgConnection,
        now: DateTime,
        user_id: UserId,
    ) -> Result<Vec<String>> {
        let mut sessions = self.sessions(db, now).await?;
        sessions.retain(|one| one.user_id == user_id && !Leaving::SignOut.ends(one));
        let ids: Vec<ClientId> = sessions.iter().filter_map(|one| one.client_id).collect();
        let names = sqlx::query_scalar!(
            "SELECT name FROM clients WHERE id = ANY ($1) ORDER BY name",
            ids as _
        );
        Ok(names.fetch_all(db).await?)
    }

    /// Every way of leaving a browser goes through this function.
    pub async fn leave(&self, db: &mut PgConnection, now: DateTime, how: Leaving) -> Result<()> {
        if let Some(device) = self.device {
            lock(db, device).await?;
            abandon_sign_ups(db, device).await?;
        }
        let mut sessions = self.sessions(db, now).await?;
        sessions.retain(|session| how.ends(session));
        let Some(user_id) = sessions.first().map(|session| session.user_id) else {
            return Ok(());
        };
        let (reason, actor_id) = match how {
            Leaving::StartAgain | Leaving::SignOut => (EndReason::Logout, user_id),
            Leaving::GiveWayTo(newcomer_id) => (EndReason::AnotherUser, newcomer_id),
        };
        let ids = sessions.iter().map(|session| session.id).collect();
        SessionSelector::in_browser_of(user_id, ids)
            .end(db, reason, Actor::User(actor_id))
            .await
    }

    /// The browser's own session comes first.
    async fn sessions(&self, db: &mut PgConnection, now: DateTime) -> Result<Vec<Begun>> {
        let sessions = sqlx::query_as!(
            Begun,
            r#"SELECT s.id, coalesce(s.applicant_user_id, s.user_id) AS "user_id!: UserId",
                      s.client_id AS "client_id: ClientId",
                      CASE WHEN EXISTS (SELECT FROM logins WHERE session_id = s.id OFFSET 0)
                               THEN 'login'
                           WHEN s.client_id IS NULL THEN 'signed_in'
                           WHEN s.connection_id IS NULL THEN 'code'
                           WHEN EXISTS (SELECT FROM openid_sessions WHERE session_id = s.id OFFSET 0)
                               THEN 'portal'
                           ELSE 'kept'
                      END AS "kind!: Kind"
               FROM sessions s
               WHERE s.id = ANY (ARRAY(
                         SELECT session_id FROM session_browsers WHERE device = $1
                         UNION ALL
                         SELECT session_id FROM openid_sessions WHERE browser_session_id = $2
                         UNION ALL
                         SELECT $2
                     ))
                 AND s.expires_at > $3
                 AND s.end_reason IS NULL
                 AND (SELECT f.end_reason FROM session_facts f WHERE f.id = s.id) IS NULL
               ORDER BY (s.id = $2) IS NOT TRUE"#,
            self.device as _,
            self.session_id as _,
            now,
        );
        Ok(sessions.fetch_all(db).await?)
    }
}
