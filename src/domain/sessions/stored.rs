//! Storing new sessions, and reading them back.

use std::sync::Arc;

use sqlx::PgConnection;

use super::session::{ServiceSession, Session, SessionKind, UserSession};
use super::subject::{Applicant, Subject};
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, ClientId, ConnectionId, PersonId, SessionId, UserId};
use crate::domain::store::batch::column;

/// A row of the `session_facts` view: a user's session, with the current state of its user and
/// client.
#[derive(Debug, sqlx::Type)]
#[sqlx(type_name = "session_facts", no_pg_array)]
pub struct UserSessionRow {
    id: SessionId,
    user_id: UserId,
    person_id: Option<PersonId>,
    applicant_user_id: Option<UserId>,
    applicant_person_id: Option<PersonId>,
    client_id: ClientId,
    app_id: Option<ApprovalId>,
    connection_id: Option<ConnectionId>,
    redirect_uri: Option<Arc<str>>,
    end_reason: Option<Arc<str>>,
    user_is_blocked: bool,
    client_is_blocked: bool,
    over_broker: bool,
    is_admin: bool,
    expires_at: DateTime,
    mis_id: Option<ClientId>,
    is_at_patient_app: bool,
}

impl From<UserSessionRow> for Session {
    fn from(row: UserSessionRow) -> Self {
        let applicant = row.applicant_user_id.zip(row.applicant_person_id);
        let user = UserSession {
            subject: Subject {
                user_id: row.user_id,
                person_id: row.person_id,
                applicant: applicant.map(|(user_id, person_id)| Applicant { user_id, person_id }),
            },
            is_blocked: row.user_is_blocked,
            app_id: row.app_id,
            redirect_uri: row.redirect_uri,
            connection_id: row.connection_id,
            mis_id: row.mis_id,
            is_at_patient_app: row.is_at_patient_app,
        };
        Self {
            id: row.id,
            kind: SessionKind::User(user),
            client_id: row.client_id,
            end_reason: row.end_reason,
            client_is_blocked: row.client_is_blocked,
            over_broker: row.over_broker,
            is_admin: row.is_admin,
            expires_at: row.expires_at,
        }
    }
}

/// Takes each id that a lookup asked for, with its row of `session_facts`, and returns the sessions
/// in the same order. That view lacks service sessions, so only they need a second query.
pub async fn with_services(
    db: &mut PgConnection,
    found: Vec<(Option<SessionId>, Option<UserSessionRow>)>,
) -> sqlx::Result<Vec<Option<Session>>> {
    let missing: Vec<SessionId> = found
        .iter()
        .filter_map(|(id, row)| id.filter(|_| row.is_none()))
        .collect();
    let services = find_services(db, &missing).await?;
    let session = |(id, row): (Option<SessionId>, Option<UserSessionRow>)| match row {
        Some(row) => Some(row.into()),
        None => services.iter().find(|one| Some(one.id) == id).cloned(),
    };
    Ok(found.into_iter().map(session).collect())
}

async fn find_services(db: &mut PgConnection, ids: &[SessionId]) -> sqlx::Result<Vec<Session>> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    sqlx::query!(
        r#"SELECT id AS "id!: SessionId", client_id AS "client_id!: ClientId",
                  connection_id AS "connection_id!: ConnectionId",
                  expires_at AS "expires_at!", end_reason,
                  client_is_blocked AS "client_is_blocked!", over_broker AS "over_broker!",
                  is_admin AS "is_admin!"
           FROM service_sessions
           WHERE id = ANY ($1)"#,
        &ids as _
    )
    .map(|row| Session {
        id: row.id,
        kind: SessionKind::Service(ServiceSession {
            connection_id: row.connection_id,
        }),
        client_id: row.client_id,
        end_reason: row.end_reason.map(Into::into),
        client_is_blocked: row.client_is_blocked,
        over_broker: row.over_broker,
        is_admin: row.is_admin,
        expires_at: row.expires_at,
    })
    .fetch_all(db)
    .await
}

impl Session {
    /// Stores a new session. The caller holds its users' locks.
    pub async fn open(&self, db: &mut PgConnection) -> Result<()> {
        let SessionKind::Service(service) = &self.kind else {
            return Self::open_for_users(db, &[(self, None)]).await;
        };
        sqlx::query!(
            "INSERT INTO sessions (id, connection_id, exchanged_at, expires_at, client_epoch)
             SELECT $1, $2, now(), $3, session_epoch FROM clients WHERE id = $4",
            self.id as _,
            service.connection_id as _,
            self.expires_at,
            self.client_id as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }

    /// Stores users' new sessions, each with the PKCE challenge of its code if it has one.
    pub async fn open_for_users(
        db: &mut PgConnection,
        sessions: &[(&Self, Option<&str>)],
    ) -> Result<()> {
        let applicants = column(sessions, |(session, _)| session.applicant());
        sqlx::query!(
            "INSERT INTO sessions (client_id, id, user_id, applicant_user_id, applicant_person_id,
                                   app_id, redirect_uri, code_challenge, expires_at, client_epoch)
             SELECT s.*, coalesce((SELECT session_epoch FROM clients WHERE id = s.client_id), 0)
             FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::uuid[], $5::uuid[],
                         $6::uuid[], $7::text[], $8::text[], $9::timestamptz[]) s (client_id)",
            &column(sessions, |(session, _)| session.client_id) as _,
            &column(sessions, |(session, _)| session.id) as _,
            &column(sessions, |(session, _)| session.user_id()) as _,
            column(&applicants, |applicant| Some((*applicant)?.user_id)) as _,
            column(&applicants, |applicant| Some((*applicant)?.person_id)) as _,
            column(sessions, |(session, _)| session.app_id()) as _,
            column(sessions, |(session, _)| Some(&**session.redirect_uri()?)) as _,
            column(sessions, |(_, code_challenge)| *code_challenge) as _,
            &column(sessions, |(session, _)| session.expires_at),
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

/// Stores a session that only the pages can use, or prolongs it. The caller holds the user's lock.
pub async fn open_without_client(
    db: &mut PgConnection,
    id: SessionId,
    user_id: UserId,
    expires_at: DateTime,
) -> Result<()> {
    sqlx::query!(
        "INSERT INTO sessions (id, user_id, expires_at)
         VALUES ($1, $2, $3)
         ON CONFLICT (id) DO UPDATE SET expires_at = $3",
        id as _,
        user_id as _,
        expires_at,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// No token may outlive its session: ending a user's sessions passes over those long expired.
pub async fn prolong(pool: &Pool, id: SessionId, until: DateTime) -> Result<()> {
    sqlx::query!(
        "UPDATE sessions SET expires_at = $2 WHERE id = $1 AND expires_at < $2",
        id as _,
        until,
    )
    .execute(pool)
    .await?;
    Ok(())
}
