//! The sessions that are open to a connection: those whose code it exchanged, and at a clinic also
//! those that are bound to no connection yet, which any MIS of that clinic may hold.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ConnectionId, SessionId};
use crate::domain::store::batch::column;

#[derive(Clone, Copy)]
pub enum Through {
    Connection(ConnectionId),
    /// The connections that other clients have with this one.
    Mis(ClientId),
    /// The same, without those of direct clients, whose calls do not depend on the MIS.
    Broker(ClientId),
}

pub(super) struct Connection {
    id: ConnectionId,
    pub client_id: ClientId,
    is_clinics: bool,
    /// All of the clinic's sessions are then open to it.
    pub is_clinics_only_one: bool,
}

impl Through {
    pub(super) async fn connections(self, db: &mut PgConnection) -> Result<Vec<Connection>> {
        let (id, mis_id) = match self {
            Self::Connection(id) => (Some(id), None),
            Self::Mis(id) | Self::Broker(id) => (None, Some(id)),
        };
        let connections = sqlx::query_as!(
            Connection,
            r#"SELECT k.id, k.client_id, c.over_broker AS is_clinics,
                      c.over_broker AND NOT EXISTS (SELECT FROM connections
                                                    WHERE client_id = c.id AND id <> k.id
                                                    OFFSET 0) AS "is_clinics_only_one!"
               FROM connections k
               JOIN clients c ON c.id = k.client_id
               WHERE (k.id = $1 OR k.consumer_id = $2 AND k.client_id <> $2)
                 AND (c.over_broker OR NOT $3)"#,
            id as _,
            mis_id as _,
            matches!(self, Self::Broker(_)),
        );
        Ok(connections.fetch_all(db).await?)
    }

    /// Who works in up to `limit` of the live sessions: the user, or else their confidant.
    pub async fn users(
        self,
        db: &mut PgConnection,
        now: DateTime,
        limit: i64,
    ) -> Result<Vec<Uuid>> {
        let connections = self.connections(db).await?;
        let users = sqlx::query_scalar!(
            r#"SELECT s.id AS "id!"
               FROM unnest($1::uuid[], $2::uuid[]) k (id, client_id)
               CROSS JOIN LATERAL (
                   SELECT coalesce(applicant_user_id, user_id) AS id
                   FROM session_facts
                   WHERE client_id = k.client_id
                     AND (connection_id = k.id OR connection_id IS NULL AND over_broker)
                     AND end_reason IS NULL
                     AND expires_at > $3
                   LIMIT $4
               ) s
               LIMIT $4"#,
            &column(&connections, |connection| connection.id) as _,
            &column(&connections, |connection| connection.client_id) as _,
            now,
            limit,
        );
        Ok(users.fetch_all(db).await?)
    }
}

/// Leaves out the sessions that have been ended, or whose tokens have all expired.
pub(super) async fn sessions_of(
    db: &mut PgConnection,
    connections: &[Connection],
) -> Result<Vec<SessionId>> {
    // A service session's row has no client, and only a direct client can have one.
    let ids = sqlx::query_scalar!(
        r#"SELECT s.id AS "id!: SessionId"
           FROM unnest($1::uuid[], $2::uuid[]) k (id, client_id)
           JOIN session_facts s ON s.client_id = k.client_id
           WHERE (s.connection_id = k.id OR s.connection_id IS NULL AND s.over_broker)
             AND s.end_reason IS NULL
             AND (s.expires_at > now() - interval '1 hour'
                  OR EXISTS (SELECT FROM tokens WHERE session_id = s.id AND expires_at > now()
                             OFFSET 0))
           UNION ALL
           SELECT id FROM sessions
           WHERE $3 AND client_id IS NULL AND connection_id = ANY ($1) AND expires_at > now()"#,
        &column(connections, |connection| connection.id) as _,
        &column(connections, |connection| connection.client_id) as _,
        connections.iter().any(|connection| !connection.is_clinics),
    );
    Ok(ids.fetch_all(db).await?)
}
