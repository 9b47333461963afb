//! Which users and clients would lose access through a change.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ClientTypeId, ConnectionId, PersonId, RoleId, UserId};

/// Counting stops at this many, so that the queries stay fast however large the database is.
const MAX_COUNTED: i64 = 500;

#[derive(Clone, Copy)]
pub enum Impact {
    /// The client, the users signed in to it, and the clinics that it brokers.
    Client(ClientId),
    /// The client and the users signed in to it.
    OnlyClient(ClientId),
    /// Only the clinics that this MIS brokers.
    ClinicsOf(ClientId),
    /// The client, and the users signed in through this connection. A client's connection with
    /// itself (`is_own`) holds its API key, and so also affects the clinics that it brokers.
    Connection {
        id: ConnectionId,
        client_id: ClientId,
        is_own: bool,
    },
    HoldersOf(RoleId),
    ClientsOf(ClientTypeId),
    /// The user, and either the given client or else every client where they are signed in.
    User(UserId, Option<ClientId>),
    OnlyUser(UserId),
    /// A person, who may have no user account.
    Person(PersonId),
}

#[derive(Default)]
pub struct Affected {
    pub ids: Vec<Uuid>,
    pub may_be_more: bool,
}

impl From<Vec<Uuid>> for Affected {
    fn from(mut ids: Vec<Uuid>) -> Self {
        let may_be_more = ids.len() as i64 >= MAX_COUNTED;
        let mut seen = std::collections::HashSet::new();
        ids.retain(|id| seen.insert(*id));
        Self { ids, may_be_more }
    }
}

impl Impact {
    pub async fn users(self, db: &mut PgConnection, now: DateTime) -> Result<Affected> {
        let ids = match self {
            Self::Client(id) | Self::OnlyClient(id) => signed_in_users(db, now, id, None).await?,
            Self::Connection { id, client_id, .. } => {
                signed_in_users(db, now, client_id, Some(id)).await?
            }
            Self::HoldersOf(role_id) => {
                let holders = sqlx::query_scalar!(
                    r#"(SELECT user_id AS "id!"
                        FROM user_roles
                        WHERE role_id = $1
                        ORDER BY inserted_at, id
                        LIMIT $2)
                       UNION ALL
                       (SELECT user_id FROM global_user_roles WHERE role_id = $1 LIMIT $2)"#,
                    role_id as _,
                    MAX_COUNTED
                );
                holders.fetch_all(db).await?
            }
            Self::User(id, _) | Self::OnlyUser(id) => vec![id.into()],
            Self::Person(id) => vec![id.into()],
            Self::ClinicsOf(_) | Self::ClientsOf(_) => Vec::new(),
        };
        Ok(ids.into())
    }

    pub async fn clients(self, db: &mut PgConnection, now: DateTime) -> Result<Affected> {
        let ids = match self {
            Self::Client(id)
            | Self::Connection {
                client_id: id,
                is_own: true,
                ..
            } => [vec![id.into()], clinics_of(db, id).await?].concat(),
            Self::ClinicsOf(id) => clinics_of(db, id).await?,
            Self::OnlyClient(id)
            | Self::Connection { client_id: id, .. }
            | Self::User(_, Some(id)) => {
                vec![id.into()]
            }
            Self::ClientsOf(type_id) => {
                sqlx::query_scalar!(
                    "SELECT id FROM clients WHERE client_type_id = $1 LIMIT $2",
                    type_id as _,
                    MAX_COUNTED
                )
                .fetch_all(db)
                .await?
            }
            Self::User(id, None) => {
                let clients = sqlx::query_scalar!(
                    r#"SELECT DISTINCT client_id AS "id!"
                       FROM session_facts
                       WHERE (user_id = $1 OR applicant_user_id = $1)
                         AND end_reason IS NULL
                         AND expires_at > $2
                       LIMIT $3"#,
                    id as _,
                    now,
                    MAX_COUNTED
                );
                clients.fetch_all(db).await?
            }
            Self::HoldersOf(_) | Self::OnlyUser(_) | Self::Person(_) => Vec::new(),
        };
        Ok(ids.into())
    }
}

async fn signed_in_users(
    db: &mut PgConnection,
    now: DateTime,
    client_id: ClientId,
    connection_id: Option<ConnectionId>,
) -> Result<Vec<Uuid>> {
    let users = sqlx::query_scalar!(
        r#"SELECT user_id AS "id!"
           FROM session_facts
           WHERE client_id = $1
             AND ($2::uuid IS NULL OR connection_id = $2)
             AND end_reason IS NULL
             AND expires_at > $3
           LIMIT $4"#,
        client_id as _,
        connection_id as _,
        now,
        MAX_COUNTED
    );
    Ok(users.fetch_all(db).await?)
}

async fn clinics_of(db: &mut PgConnection, mis_id: ClientId) -> Result<Vec<Uuid>> {
    let clinics = sqlx::query_scalar!(
        "SELECT client_id FROM connections WHERE consumer_id = $1 AND client_id <> $1 LIMIT $2",
        mis_id as _,
        MAX_COUNTED
    );
    Ok(clinics.fetch_all(db).await?)
}
