//! Which users and clients would lose access through a change.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ClientTypeId, ConnectionId, PersonId, RoleId, SessionId, UserId};
use crate::domain::clients::client_types;
use crate::domain::sessions::{self, Through};

/// Counting stops at this many, so that the queries stay fast however large the database is.
const MAX_COUNTED: i64 = 500;

/// Where a confidant acts for a patient, it is the confidant who loses access.
#[derive(Clone, Copy)]
pub enum Impact {
    /// The client, the clinics that it brokers, and everyone whose access depends on it.
    Client(ClientId),
    /// What [`crate::domain::clients::end_sessions_except`] ends.
    AllSessionsOf(ClientId, Option<SessionId>),
    /// The client and the users signed in to it.
    SessionsAt(ClientId),
    /// The client alone: the tokens that it has go on working.
    OnlyClient(ClientId),
    /// The clinics that this MIS brokers, and the users who work through it.
    ClinicsOf(ClientId),
    /// The client, and the users signed in through this connection. A client's connection with
    /// itself (`is_own`) holds its API key, and so also affects the clinics that it brokers.
    Connection {
        id: ConnectionId,
        client_id: ClientId,
        is_own: bool,
    },
    HoldersOf(RoleId),
    /// The clients of this type, and the users signed in to them or to their console.
    ClientsOf(ClientTypeId),
    OnlyClientsOf(ClientTypeId),
    /// The clients of this type, and the confidants signed in to them.
    ConfidantsAt(ClientTypeId),
    /// The MIS of this type, and the users who work through them.
    BrokersOf(ClientTypeId),
    /// The user and the confidants signed in for them, at the given client or else wherever they
    /// are signed in.
    User(UserId, Option<ClientId>),
    OnlyUser(UserId, Option<ClientId>),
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
            Self::Client(id) => dependent_users(db, now, id, Through::Broker(id), None).await?,
            Self::AllSessionsOf(id, spared) => {
                dependent_users(db, now, id, Through::Mis(id), spared).await?
            }
            Self::SessionsAt(id) => signed_in_users(db, now, &[id.into()]).await?,
            Self::ClinicsOf(id) => Through::Broker(id).users(db, now, MAX_COUNTED).await?,
            Self::Connection {
                id,
                client_id,
                is_own,
            } => {
                let mut users = Through::Connection(id).users(db, now, MAX_COUNTED).await?;
                if is_own {
                    users.extend(
                        Through::Broker(client_id)
                            .users(db, now, MAX_COUNTED)
                            .await?,
                    );
                }
                users
            }
            Self::ClientsOf(type_id) => {
                let clients = self.clients(db, now).await?;
                let mut users = signed_in_users(db, now, &clients.ids).await?;
                if client_types::find(db, type_id).await?.is_admin {
                    for &id in &clients.ids {
                        users.extend(console_users(db, now, id.into(), None).await?);
                    }
                }
                let mut users = Affected::from(users);
                users.may_be_more |= clients.may_be_more;
                return Ok(users);
            }
            Self::ConfidantsAt(type_id) => {
                let confidants = sqlx::query_scalar!(
                    r#"SELECT applicant_user_id AS "id!"
                       FROM session_facts
                       WHERE applicant_user_id IS NOT NULL
                         AND client_id IN (SELECT id FROM clients WHERE client_type_id = $1)
                         AND end_reason IS NULL
                         AND expires_at > $2
                       LIMIT $3"#,
                    type_id as _,
                    now,
                    MAX_COUNTED
                );
                confidants.fetch_all(db).await?
            }
            Self::BrokersOf(_) => {
                let mut users = Vec::new();
                for id in self.clients(db, now).await?.ids {
                    let limit = MAX_COUNTED - users.len() as i64;
                    users.extend(Through::Broker(id.into()).users(db, now, limit).await?);
                }
                users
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
            Self::User(id, client_id) => {
                let confidants = sqlx::query_scalar!(
                    r#"SELECT applicant_user_id AS "id!"
                       FROM session_facts
                       WHERE user_id = $1 AND applicant_user_id IS NOT NULL
                         AND client_id = coalesce($2, client_id)
                         AND end_reason IS NULL
                         AND expires_at > $3
                       LIMIT $4"#,
                    id as _,
                    client_id as _,
                    now,
                    MAX_COUNTED
                );
                [vec![id.into()], confidants.fetch_all(db).await?].concat()
            }
            Self::OnlyUser(id, _) => vec![id.into()],
            Self::Person(id) => vec![id.into()],
            Self::OnlyClient(_) | Self::OnlyClientsOf(_) => Vec::new(),
        };
        Ok(ids.into())
    }

    pub async fn clients(self, db: &mut PgConnection, now: DateTime) -> Result<Affected> {
        let ids = match self {
            Self::Client(id)
            | Self::AllSessionsOf(id, _)
            | Self::Connection {
                client_id: id,
                is_own: true,
                ..
            } => [vec![id.into()], clinics_of(db, id).await?].concat(),
            Self::ClinicsOf(id) => clinics_of(db, id).await?,
            Self::SessionsAt(id)
            | Self::OnlyClient(id)
            | Self::Connection { client_id: id, .. }
            | Self::OnlyUser(_, Some(id))
            | Self::User(_, Some(id)) => {
                vec![id.into()]
            }
            Self::ClientsOf(type_id)
            | Self::OnlyClientsOf(type_id)
            | Self::ConfidantsAt(type_id)
            | Self::BrokersOf(type_id) => {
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
            Self::HoldersOf(_) | Self::OnlyUser(_, None) | Self::Person(_) => Vec::new(),
        };
        Ok(ids.into())
    }
}

async fn dependent_users(
    db: &mut PgConnection,
    now: DateTime,
    client_id: ClientId,
    through: Through,
    spared: Option<SessionId>,
) -> Result<Vec<Uuid>> {
    let mut users = signed_in_users(db, now, &[client_id.into()]).await?;
    users.extend(through.users(db, now, MAX_COUNTED).await?);
    users.extend(console_users(db, now, client_id, spared).await?);
    Ok(users)
}

async fn console_users(
    db: &mut PgConnection,
    now: DateTime,
    client_id: ClientId,
    spared: Option<SessionId>,
) -> Result<Vec<Uuid>> {
    let mut consoles = sessions::consoles_of(db, client_id, spared).await?;
    consoles.retain(|console| console.expires_at > now);
    Ok(consoles
        .iter()
        .map(|console| console.user_id.into())
        .collect())
}

async fn signed_in_users(
    db: &mut PgConnection,
    now: DateTime,
    client_ids: &[Uuid],
) -> Result<Vec<Uuid>> {
    let users = sqlx::query_scalar!(
        r#"SELECT coalesce(applicant_user_id, user_id) AS "id!"
           FROM session_facts
           WHERE client_id = ANY ($1) AND end_reason IS NULL AND expires_at > $2
           LIMIT $3"#,
        client_ids,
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
