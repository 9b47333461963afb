//! A browser's sign-in to the console. It has limits of its own, which no visit to another page
//! prolongs and no other sign-in widens.

use sqlx::PgConnection;

use super::identity::BrowserCookies;
use super::signed_in::{BrowserSession, BrowserSessions};
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ClientId, SessionId, UserId};
use crate::domain::sessions::ending::end_by_id;
use crate::domain::store::batch::column;

impl BrowserSessions {
    /// `remember` is `None` if the form had no checkbox: the earlier choice then stands.
    pub async fn open_console(
        &self,
        db: &mut PgConnection,
        id: SessionId,
        remember: Option<bool>,
    ) -> Result<()> {
        sqlx::query!(
            "UPDATE browser_sessions
             SET opens_console = true, console_proven_at = proven_at, console_used_at = $2,
                 console_is_remembered = coalesce($3, console_is_remembered, false)
             WHERE session_id = $1",
            id as _,
            self.clock.now(),
            remember,
        )
        .execute(db)
        .await?;
        Ok(())
    }

    /// Counts a use of the console, or returns false if it is not open to this session.
    pub async fn use_console(
        &self,
        db: &mut PgConnection,
        session: &BrowserSession,
    ) -> Result<bool> {
        let console = sqlx::query!(
            r#"SELECT coalesce(console_proven_at, proven_at) AS "proven_at!", console_used_at,
                      is_remembered AND console_is_remembered IS NOT FALSE AS "is_remembered!"
               FROM browser_sessions
               WHERE session_id = $1 AND opens_console"#,
            session.id as _
        );
        let now = self.clock.now();
        let is_open = console
            .fetch_optional(&mut *db)
            .await?
            .is_some_and(|console| {
                let used_at = console.console_used_at.unwrap_or(session.used_at);
                self.limits(console.is_remembered)
                    .allow(console.proven_at, used_at, now)
            });
        if is_open {
            sqlx::query!(
                "UPDATE browser_sessions SET console_used_at = $2 WHERE session_id = $1",
                session.id as _,
                now
            )
            .execute(db)
            .await?;
        }
        Ok(is_open)
    }
}

/// The users who have opened the console in this browser, until their ended sessions are purged.
pub async fn console_users_in(
    db: &mut PgConnection,
    cookies: BrowserCookies,
) -> Result<Vec<UserId>> {
    let users = sqlx::query_scalar!(
        r#"SELECT DISTINCT s.user_id AS "id!: UserId"
           FROM session_browsers d
           JOIN browser_sessions b USING (session_id)
           JOIN sessions s ON s.id = b.session_id
           WHERE d.device = $1 AND b.opens_console"#,
        cookies.device as _
    );
    Ok(users.fetch_all(db).await?)
}

pub struct OpenConsole {
    pub id: SessionId,
    pub user_id: UserId,
    pub expires_at: DateTime,
}

/// The consoles of those who hold a role at this client, if it is an administrators' client.
pub async fn consoles_of(
    db: &mut PgConnection,
    client_id: ClientId,
    spared: Option<SessionId>,
) -> Result<Vec<OpenConsole>> {
    let consoles = sqlx::query_as!(
        OpenConsole,
        r#"SELECT s.id, s.user_id AS "user_id!: UserId", s.expires_at
           FROM sessions s
           JOIN browser_sessions b ON b.session_id = s.id
           WHERE EXISTS (SELECT FROM clients c
                         JOIN client_types t ON t.id = c.client_type_id
                         WHERE c.id = $1 AND t.is_admin)
             AND s.user_id = ANY (ARRAY(SELECT user_id FROM user_roles WHERE client_id = $1))
             AND b.opens_console AND s.end_reason IS NULL AND s.id IS DISTINCT FROM $2"#,
        client_id as _,
        spared as _,
    );
    Ok(consoles.fetch_all(db).await?)
}

/// Signs out the browsers in which this client's administrators have the console open. The caller
/// records the audit event.
pub async fn end_consoles(
    db: &mut PgConnection,
    client_id: ClientId,
    spared: Option<SessionId>,
) -> Result<()> {
    let consoles = consoles_of(db, client_id, spared).await?;
    end_by_id(db, &column(&consoles, |console| console.id)).await
}
