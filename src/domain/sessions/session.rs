//! A session, and whose it is.

use std::sync::Arc;

use sqlx::PgConnection;
use uuid::Uuid;

use super::end_reason::EndReason;
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ApprovalId, ClientId, ConnectionId, PersonId, SessionId, UserId, new_id};
use crate::base::request_context::LogFields;
use crate::domain::store::audit::Actor;
use crate::domain::store::batch::column;

/// The user whose data a session gives access to, and the confidant who acts for them, if any.
#[derive(Clone, Copy)]
pub struct Subject {
    pub user_id: UserId,
    pub person_id: Option<PersonId>,
    pub applicant: Option<Applicant>,
}

/// A confidant who acts for a patient.
#[derive(Clone, Copy)]
pub struct Applicant {
    pub user_id: UserId,
    pub person_id: PersonId,
}

impl Subject {
    /// The user who proved who they are.
    pub fn acting_user_id(&self) -> UserId {
        self.applicant
            .map_or(self.user_id, |applicant| applicant.user_id)
    }

    /// The subject's user id and the acting user's. They are equal unless a confidant is acting.
    pub fn user_ids(&self) -> [UserId; 2] {
        [self.user_id, self.acting_user_id()]
    }
}

/// A row of the `session_facts` view: a session, with the current state of its user and client.
#[derive(Clone, Debug, sqlx::Type)]
#[sqlx(type_name = "session_facts", no_pg_array)]
pub struct Session {
    pub id: SessionId,
    /// `None` where a client acts for itself.
    pub user_id: Option<UserId>,
    pub person_id: Option<PersonId>,
    pub applicant_user_id: Option<UserId>,
    pub applicant_person_id: Option<PersonId>,
    pub client_id: ClientId,
    /// The approval; `None` for a login.
    pub app_id: Option<ApprovalId>,
    /// The connection that exchanged the code.
    pub connection_id: Option<ConnectionId>,
    pub redirect_uri: Option<Arc<str>>,
    /// Text rather than an `EndReason`, because a later release may have stored a reason that this
    /// one does not know.
    pub end_reason: Option<Arc<str>>,
    /// True if the user or the applicant is blocked.
    pub user_is_blocked: bool,
    pub client_is_blocked: bool,
    pub over_broker: bool,
    pub is_admin: bool,
    /// When its last token will expire, by the lifetimes that were set when it opened.
    pub expires_at: DateTime,
    /// The MIS that exchanged the code, if one did.
    pub mis_id: Option<ClientId>,
}

impl Session {
    pub fn new(subject: Subject, client_id: ClientId) -> Self {
        Self {
            user_id: Some(subject.user_id),
            person_id: subject.person_id,
            applicant_user_id: subject.applicant.map(|applicant| applicant.user_id),
            applicant_person_id: subject.applicant.map(|applicant| applicant.person_id),
            ..Self::without_user(new_id(), client_id)
        }
    }

    pub(super) fn without_user(id: SessionId, client_id: ClientId) -> Self {
        Self {
            id,
            user_id: None,
            person_id: None,
            applicant_user_id: None,
            applicant_person_id: None,
            client_id,
            app_id: None,
            connection_id: None,
            redirect_uri: None,
            end_reason: None,
            user_is_blocked: false,
            client_is_blocked: false,
            over_broker: false,
            is_admin: false,
            expires_at: DateTime::default(),
            mis_id: None,
        }
    }

    /// Refuses a client that acts for itself.
    pub fn require_user(&self) -> Result<UserId> {
        Ok(self.user_id.ok_or(Reason::UserRequired)?)
    }

    pub fn subject(&self) -> Result<Subject> {
        let applicant = self.applicant_user_id.zip(self.applicant_person_id);
        let applicant = applicant.map(|(user_id, person_id)| Applicant { user_id, person_id });
        Ok(Subject {
            user_id: self.require_user()?,
            person_id: self.person_id,
            applicant,
        })
    }

    pub fn actor(&self) -> Actor {
        let user_id = self.applicant_user_id.or(self.user_id);
        user_id.map_or(Actor::Client(self.client_id), Actor::User)
    }

    pub fn annotate_log(&self, log: &mut LogFields) {
        log.user_id = self.user_id;
        log.client_id = Some(self.client_id);
        log.mis_id = self.mis_id;
    }

    /// The `sub` claim: the user, or else the client (RFC 9068, section 2.2).
    pub fn sub(&self) -> Uuid {
        self.user_id.map_or(self.client_id.into(), Uuid::from)
    }

    /// True if the session has an approval but no connection: either its code has not been
    /// exchanged, or it was imported without one.
    pub fn is_unbound(&self) -> bool {
        self.app_id.is_some() && self.connection_id.is_none()
    }

    /// True if this connection of this client may refresh, inspect or revoke the session's tokens.
    pub fn is_open_to(&self, client_id: ClientId, connection_id: ConnectionId) -> bool {
        self.connection_id == Some(connection_id)
            || (self.is_unbound() && self.client_id == client_id)
    }

    pub fn has_ended(&self) -> bool {
        self.end_reason.is_some()
    }

    /// True if the session's tokens must be treated as unknown. That holds for every ended session,
    /// except that sessions ended by a block answer "User blocked." while the block lasts. The
    /// caller must therefore still check `user_is_blocked`.
    pub fn is_treated_as_unknown(&self) -> bool {
        let is_held_by_block = self.user_is_blocked
            && self.end_reason.as_deref() == Some(EndReason::UserBlocked.as_str());
        self.has_ended() && !is_held_by_block
    }

    /// Stores a new session. The caller holds its users' locks.
    pub async fn open(&self, db: &mut PgConnection, expires_at: DateTime) -> Result<()> {
        let session = Self {
            expires_at,
            ..self.clone()
        };
        Self::open_all(db, &[(&session, None)]).await
    }

    /// Stores new sessions, each with the PKCE challenge of its code if it has one.
    pub async fn open_all(db: &mut PgConnection, sessions: &[(&Self, Option<&str>)]) -> Result<()> {
        sqlx::query!(
            "INSERT INTO sessions (client_id, id, user_id, applicant_user_id, applicant_person_id,
                                   app_id, redirect_uri, code_challenge, expires_at, client_epoch)
             SELECT s.*, coalesce((SELECT session_epoch FROM clients WHERE id = s.client_id), 0)
             FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::uuid[], $5::uuid[],
                         $6::uuid[], $7::text[], $8::text[], $9::timestamptz[]) s (client_id)",
            &column(sessions, |(session, _)| session.client_id) as _,
            &column(sessions, |(session, _)| session.id) as _,
            &column(sessions, |(session, _)| session.user_id) as _,
            column(sessions, |(session, _)| session.applicant_user_id) as _,
            column(sessions, |(session, _)| session.applicant_person_id) as _,
            column(sessions, |(session, _)| session.app_id) as _,
            column(sessions, |(session, _)| session.redirect_uri.as_deref()) as _,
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
