//! Service sessions, in which a client acts for itself and there is no user.

use sqlx::PgConnection;

use super::session::Session;
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId, SessionId};

impl Session {
    pub fn of_service(
        id: SessionId,
        client_id: ClientId,
        connection_id: ConnectionId,
        expires_at: DateTime,
    ) -> Self {
        Self {
            connection_id: Some(connection_id),
            expires_at,
            ..Self::without_user(id, client_id)
        }
    }

    pub async fn open_for_service(&self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "INSERT INTO sessions (id, connection_id, exchanged_at, expires_at, client_epoch)
             SELECT $1, $2, now(), $3, session_epoch FROM clients WHERE id = $4",
            self.id as _,
            self.connection_id as _,
            self.expires_at,
            self.client_id as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

/// Fills in the service sessions, which the `session_facts` view lacks. `found` pairs each id that
/// a lookup asked for with the session that it got. A user's token never needs this second query.
pub async fn fill_in_services<'a>(
    db: &mut PgConnection,
    found: impl Iterator<Item = (Option<SessionId>, &'a mut Option<Session>)>,
) -> sqlx::Result<()> {
    let mut missing = Vec::new();
    for (id, session) in found {
        if let Some(id) = id
            && session.is_none()
        {
            missing.push((id, session));
        }
    }
    if missing.is_empty() {
        return Ok(());
    }

    let ids: Vec<SessionId> = missing.iter().map(|(id, _)| *id).collect();
    let rows = sqlx::query!(
        r#"SELECT id AS "id!: SessionId", client_id AS "client_id!: ClientId",
                  connection_id AS "connection_id!: ConnectionId",
                  expires_at AS "expires_at!", end_reason,
                  client_is_blocked AS "client_is_blocked!", over_broker AS "over_broker!",
                  is_admin AS "is_admin!"
           FROM service_sessions
           WHERE id = ANY ($1)"#,
        &ids as _
    );
    let rows = rows.fetch_all(db).await?;
    for (id, session) in missing {
        *session = rows.iter().find(|row| row.id == id).map(|row| Session {
            end_reason: row.end_reason.as_deref().map(Into::into),
            client_is_blocked: row.client_is_blocked,
            over_broker: row.over_broker,
            is_admin: row.is_admin,
            ..Session::of_service(id, row.client_id, row.connection_id, row.expires_at)
        });
    }
    Ok(())
}
