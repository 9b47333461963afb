//! A session at a client: a user's, or the client's own.

use std::sync::Arc;

use uuid::Uuid;

use super::end_reason::EndReason;
use super::subject::{Applicant, Subject};
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ApprovalId, ClientId, ConnectionId, PersonId, SessionId, UserId, new_id};
use crate::base::request_context::LogFields;
use crate::domain::store::audit::Actor;

/// A session at a client, with the current state of that client. Its tokens call the API. A
/// signed-in browser has a `BrowserSession` instead, and a login in progress a `PendingLogin`.
#[derive(Clone, Debug)]
pub struct Session {
    pub id: SessionId,
    pub kind: SessionKind,
    pub client_id: ClientId,
    /// Text rather than an `EndReason`, because a later release may have stored a reason that this
    /// one does not know.
    pub end_reason: Option<Arc<str>>,
    pub client_is_blocked: bool,
    pub over_broker: bool,
    pub is_admin: bool,
    /// When its last token will expire, by the lifetimes that were set when it opened.
    pub expires_at: DateTime,
}

#[derive(Clone, Debug)]
pub enum SessionKind {
    User(UserSession),
    Service(ServiceSession),
}

/// A client acts for a user.
#[derive(Clone, Debug)]
pub struct UserSession {
    pub subject: Subject,
    /// True if the user or the applicant is blocked, or if a job has yet to end the session.
    pub is_blocked: bool,
    /// The approval; `None` for a login token.
    pub app_id: Option<ApprovalId>,
    pub redirect_uri: Option<Arc<str>>,
    /// The connection that exchanged the code.
    pub connection_id: Option<ConnectionId>,
    /// The MIS that exchanged the code, if one did.
    pub mis_id: Option<ClientId>,
    pub is_at_patient_app: bool,
}

/// A client acts for itself.
#[derive(Clone, Debug)]
pub struct ServiceSession {
    pub connection_id: ConnectionId,
}

impl UserSession {
    pub fn new(subject: Subject) -> Self {
        Self {
            subject,
            is_blocked: false,
            app_id: None,
            redirect_uri: None,
            connection_id: None,
            mis_id: None,
            is_at_patient_app: false,
        }
    }
}

impl Session {
    pub fn new(kind: SessionKind, client_id: ClientId, expires_at: DateTime) -> Self {
        Self {
            id: new_id(),
            kind,
            client_id,
            end_reason: None,
            client_is_blocked: false,
            over_broker: false,
            is_admin: false,
            expires_at,
        }
    }

    /// The session of a login token, which has no approval.
    pub fn of_login(subject: Subject, client_id: ClientId, expires_at: DateTime) -> Self {
        let kind = SessionKind::User(UserSession::new(subject));
        Self::new(kind, client_id, expires_at)
    }

    pub fn user(&self) -> Option<&UserSession> {
        match &self.kind {
            SessionKind::User(user) => Some(user),
            SessionKind::Service(_) => None,
        }
    }

    /// Refuses a client that acts for itself.
    pub fn subject(&self) -> Result<Subject> {
        Ok(self.user().ok_or(Reason::UserRequired)?.subject)
    }

    pub fn require_user(&self) -> Result<UserId> {
        Ok(self.subject()?.user_id)
    }

    pub fn user_id(&self) -> Option<UserId> {
        Some(self.user()?.subject.user_id)
    }

    pub fn person_id(&self) -> Option<PersonId> {
        self.user()?.subject.person_id
    }

    pub fn applicant(&self) -> Option<Applicant> {
        self.user()?.subject.applicant
    }

    pub fn is_at_patient_app(&self) -> bool {
        self.user().is_some_and(|user| user.is_at_patient_app)
    }

    /// The applicant that a token shows. eHealth's services compare it with the person, so patients
    /// who act for themselves are shown as their own applicants. Only a confidant is stored.
    pub fn shown_applicant(&self) -> Option<Applicant> {
        let own = || self.user()?.subject.as_applicant();
        self.applicant()
            .or_else(|| own().filter(|_| self.is_at_patient_app()))
    }

    pub fn app_id(&self) -> Option<ApprovalId> {
        self.user()?.app_id
    }

    pub fn redirect_uri(&self) -> Option<&Arc<str>> {
        self.user()?.redirect_uri.as_ref()
    }

    pub fn mis_id(&self) -> Option<ClientId> {
        self.user()?.mis_id
    }

    pub fn user_is_blocked(&self) -> bool {
        self.user().is_some_and(|user| user.is_blocked)
    }

    pub fn connection_id(&self) -> Option<ConnectionId> {
        match &self.kind {
            SessionKind::User(user) => user.connection_id,
            SessionKind::Service(service) => Some(service.connection_id),
        }
    }

    pub fn actor(&self) -> Actor {
        match self.user() {
            Some(user) => Actor::User(user.subject.acting_user_id()),
            None => Actor::Client(self.client_id),
        }
    }

    pub fn annotate_log(&self, log: &mut LogFields) {
        log.user_id = self.user_id();
        log.client_id = Some(self.client_id);
        log.mis_id = self.mis_id();
    }

    /// The `sub` claim: the user, or else the client (RFC 9068, section 2.2).
    pub fn sub(&self) -> Uuid {
        self.user_id().map_or(self.client_id.into(), Uuid::from)
    }

    /// True if the session has an approval but no connection: either its code has not been
    /// exchanged, or it was imported without one.
    pub fn is_unbound(&self) -> bool {
        self.app_id().is_some() && self.connection_id().is_none()
    }

    /// True if this connection of this client may refresh, inspect or revoke the session's tokens.
    pub fn is_open_to(&self, client_id: ClientId, connection_id: ConnectionId) -> bool {
        self.connection_id() == Some(connection_id)
            || (self.is_unbound() && self.client_id == client_id)
    }

    pub fn has_ended(&self) -> bool {
        self.end_reason.is_some()
    }

    /// True if the session's tokens must be treated as unknown. That holds for every ended session,
    /// except that sessions ended by a block answer "User blocked." while the block lasts. The
    /// caller must therefore still check `user_is_blocked`.
    pub fn is_treated_as_unknown(&self) -> bool {
        let is_held_by_block = self.user_is_blocked()
            && self.end_reason.as_deref() == Some(EndReason::UserBlocked.as_str());
        self.has_ended() && !is_held_by_block
    }
}
