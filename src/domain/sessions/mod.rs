//! A session is one sign-in: a code and every token that descends from it, or one login's token.
//!
//! Opening a session and ending a user's sessions both lock the user's row first. So an ending can never
//! miss a sign-in that was judged on what it takes away.

mod ending;

use std::sync::Arc;

pub use ending::{EndReason, Sessions, end_all_at_client, ended_with_connection};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::domain::audit::Actor;

/// Whose data a session reaches, and who is at the keyboard if that is someone else.
#[derive(Clone, Copy)]
pub struct Subject {
    pub user_id: Uuid,
    pub person_id: Option<Uuid>,
    pub applicant: Option<Applicant>,
}

/// A confidant who acts for a patient.
#[derive(Clone, Copy)]
pub struct Applicant {
    pub user_id: Uuid,
    pub person_id: Uuid,
}

impl Subject {
    /// The user who proved who they are.
    pub fn acting_user_id(&self) -> Uuid {
        self.applicant.map_or(self.user_id, |applicant| applicant.user_id)
    }
}

/// A row of the `session_facts` view: a session, and how its user and client stand now.
#[derive(Clone, Debug, Default, sqlx::Type)]
#[sqlx(type_name = "session_facts", no_pg_array)]
pub struct Session {
    pub id: Uuid,
    pub user_id: Uuid,
    pub person_id: Option<Uuid>,
    pub applicant_user_id: Option<Uuid>,
    pub applicant_person_id: Option<Uuid>,
    pub client_id: Uuid,
    /// The approval; `None` for a login.
    pub app_id: Option<Uuid>,
    /// The connection that exchanged the code.
    pub connection_id: Option<Uuid>,
    pub redirect_uri: Option<Arc<str>>,
    pub end_reason: Option<EndReason>,
    /// The user, or the applicant.
    pub user_is_blocked: bool,
    pub client_is_blocked: bool,
    pub over_broker: bool,
    pub is_admin: bool,
}

impl Session {
    pub fn new(subject: Subject, client_id: Uuid) -> Self {
        Self {
            id: Uuid::new_v4(),
            user_id: subject.user_id,
            person_id: subject.person_id,
            applicant_user_id: subject.applicant.map(|applicant| applicant.user_id),
            applicant_person_id: subject.applicant.map(|applicant| applicant.person_id),
            client_id,
            ..Self::default()
        }
    }

    pub fn subject(&self) -> Subject {
        let applicant = self.applicant_user_id.zip(self.applicant_person_id);
        let applicant = applicant.map(|(user_id, person_id)| Applicant { user_id, person_id });
        Subject { user_id: self.user_id, person_id: self.person_id, applicant }
    }

    pub fn actor(&self) -> Actor {
        Actor(Some(self.subject().acting_user_id()))
    }

    pub fn has_ended(&self) -> bool {
        self.end_reason.is_some()
    }

    /// Ended, with nothing more to tell. A session that a block ended answers "User blocked." for as long as
    /// the block lasts, so whoever gets past this must still check `user_is_blocked`.
    pub fn is_forgotten(&self) -> bool {
        self.end_reason.is_some_and(|why| !(self.user_is_blocked && why == EndReason::UserBlocked))
    }

    /// Stores a new session. The caller holds its users' locks.
    pub async fn open(
        &self,
        db: &mut PgConnection,
        code_challenge: Option<&str>,
        expires_at: DateTime,
    ) -> Result<()> {
        sqlx::query!(
            "INSERT INTO sessions (id, user_id, client_id, applicant_user_id, applicant_person_id,
                                   app_id, redirect_uri, code_challenge, expires_at, client_epoch)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9,
                     coalesce((SELECT session_epoch FROM clients WHERE id = $3), 0))",
            self.id,
            self.user_id,
            self.client_id,
            self.applicant_user_id,
            self.applicant_person_id,
            self.app_id,
            self.redirect_uri.as_deref(),
            code_challenge,
            expires_at,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

/// For work that a session authorised a moment ago: checks again, now that the user is locked.
pub async fn ensure_alive(db: &mut PgConnection, id: Uuid) -> Result<()> {
    let alive = sqlx::query!("SELECT FROM session_facts WHERE id = $1 AND end_reason IS NULL", id)
        .execute(db)
        .await?;
    Reason::TokenInvalid.when(alive.rows_affected() == 0)
}

/// Locks users, given by id or by person, always in the same order.
pub async fn lock_users(db: &mut PgConnection, ids: &[Uuid], person_ids: &[Uuid]) -> Result<()> {
    sqlx::query!(
        "SELECT FROM users WHERE id = ANY($1) OR person_id = ANY($2) ORDER BY id FOR NO KEY UPDATE",
        ids,
        person_ids
    )
    .execute(db)
    .await?;
    Ok(())
}
