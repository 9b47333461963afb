//! Choosing some of one user's sessions, and ending them.

use serde_json::json;
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::db::Pool;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, ClientId, PersonId, SessionId, UserId};
use crate::domain::sessions::end_reason::{ENDED, EndReason};
use crate::domain::sessions::locks::lock_users;
use crate::domain::sessions::logout_notices::{self, Ending};
use crate::domain::sessions::session::Session;
use crate::domain::store::audit::{Actor, Event};

/// Selects sessions of one user to end: those that match every field that is set.
#[derive(Default)]
pub struct SessionSelector {
    id: Option<SessionId>,
    user_id: Option<UserId>,
    user_or_applicant_id: Option<UserId>,
    client_id: Option<ClientId>,
    app_ids: Option<Vec<ApprovalId>>,
    /// The person ids of a patient and of their confidant.
    persons: Option<(PersonId, PersonId)>,
    acting_user_id: Option<UserId>,
    only_sign_ins: bool,
    /// Sessions of one browser, and that browser's user.
    in_browser: Option<(UserId, Vec<SessionId>)>,
    except: Option<Vec<SessionId>>,
}

impl SessionSelector {
    pub fn only(session: &Session) -> Self {
        Self {
            id: Some(session.id),
            client_id: Some(session.client_id),
            ..Self::default()
        }
    }

    pub fn with_id(id: SessionId) -> Self {
        Self {
            id: Some(id),
            ..Self::default()
        }
    }

    /// The browser's lock stands in for the user's. Two users who swapped browsers at the same
    /// moment would otherwise deadlock.
    pub(in crate::domain::sessions) fn in_browser_of(user_id: UserId, ids: Vec<SessionId>) -> Self {
        Self {
            in_browser: Some((user_id, ids)),
            ..Self::default()
        }
    }

    /// The sessions that give access to this user's data.
    pub fn of_user(id: UserId) -> Self {
        Self {
            user_id: Some(id),
            ..Self::default()
        }
    }

    /// The sessions of `of_user`, plus those in which the user acts for someone else.
    pub fn involving_user(id: UserId) -> Self {
        Self {
            user_or_applicant_id: Some(id),
            ..Self::default()
        }
    }

    /// The sessions that rest on this user's credentials, whomever they give access to.
    pub fn proven_by(id: UserId) -> Self {
        Self {
            acting_user_id: Some(id),
            ..Self::involving_user(id)
        }
    }

    /// Leaves out the tokens that an MIS or an app has got without `openid`.
    pub fn only_sign_ins(self) -> Self {
        Self {
            only_sign_ins: true,
            ..self
        }
    }

    pub fn of_approvals(user_id: UserId, ids: Vec<ApprovalId>) -> Self {
        Self {
            app_ids: Some(ids),
            ..Self::of_user(user_id)
        }
    }

    pub fn of_relationship(person_id: PersonId, confidant_person_id: PersonId) -> Self {
        Self {
            persons: Some((person_id, confidant_person_id)),
            ..Self::default()
        }
    }

    pub fn at_client(self, client_id: Option<ClientId>) -> Self {
        Self { client_id, ..self }
    }

    pub fn except(self, ids: &[SessionId]) -> Self {
        Self {
            except: Some(ids.to_vec()),
            ..self
        }
    }

    pub async fn end(self, db: &mut PgConnection, reason: EndReason, actor: Actor) -> Result<()> {
        let user_id = self.user_id.or(self.user_or_applicant_id);
        let (patient, confidant) = self.persons.unzip();
        let (browser_user_id, ids_in_browser) = self.in_browser.unzip();
        if user_id.is_some() || patient.is_some() {
            lock_users(db, user_id.as_slice(), patient.as_slice()).await?;
        }

        // When a session id is given, the client is only for the audit event, because a service
        // session's row has no `client_id`.
        let client_filter = match self.id {
            Some(_) => None,
            None => self.client_id,
        };
        let mut query = Conditions::on(format!(
            "UPDATE sessions SET end_reason = {}",
            reason.as_sql()
        ));
        query
            .and("id = ?", self.id)
            .and("id <> ALL (?)", self.except)
            .and("user_id = ?", self.user_id)
            .and(
                "user_id = ? OR applicant_user_id = ?",
                self.user_or_applicant_id,
            )
            .and("expires_at > (SELECT long_expired_until(?))", user_id)
            .and(
                "expires_at > (SELECT long_expired_until(id) FROM users WHERE person_id = ?)",
                patient,
            )
            .and("client_id = ?", client_filter)
            .and("app_id = ANY (?)", self.app_ids)
            .and(
                "user_id = (SELECT id FROM users WHERE person_id = ?)",
                patient,
            )
            .and("applicant_person_id = ?", confidant)
            .and("id = ANY (?)", ids_in_browser)
            .and("coalesce(applicant_user_id, user_id) = ?", self.acting_user_id)
            .and(
                "? AND (app_id IS NULL
                        OR EXISTS (SELECT FROM openid_sessions WHERE session_id = sessions.id OFFSET 0)
                        OR connection_id IS NULL
                           AND EXISTS (SELECT FROM tokens
                                       WHERE session_id = sessions.id AND name = 'authorization_code'
                                       OFFSET 0))",
                self.only_sign_ins.then_some(true),
            );
        // The row's own `end_reason` is checked as well as the view's. After waiting for a
        // concurrent update, PostgreSQL rechecks only the columns of the row that it is updating.
        let is_alive = " AND end_reason IS NULL
                         AND (SELECT f.end_reason FROM session_facts f
                              WHERE f.id = sessions.id) IS NULL";
        let query = query.0.push(is_alive).push(" RETURNING id, user_id");
        let rows: Vec<(SessionId, Option<UserId>)> =
            query.build_query_as().fetch_all(&mut *db).await?;
        let (ended, users): (Vec<_>, Vec<_>) = rows.into_iter().unzip();

        if !ended.is_empty() {
            logout_notices::queue(db, Ending::Sessions(&ended)).await?;
            let subject_id = (self.id.map(Uuid::from))
                .or(user_id.map(Uuid::from))
                .or(patient.map(Uuid::from))
                .or(browser_user_id.map(Uuid::from));
            let mut details = json!({"reason": reason, "sessions": ended.len()});
            // A session's id will say nothing once the session is purged.
            if let (Some(_), [Some(user_id)]) = (self.id, users.as_slice()) {
                details["user_id"] = json!(user_id);
            }
            Event::new(ENDED, subject_id)
                .at_client(self.client_id)
                .with_details(details)
                .record(db, actor)
                .await?;
        }
        Ok(())
    }

    /// Like `end`, but in a transaction of its own.
    pub async fn end_now(self, pool: &Pool, reason: EndReason, actor: Actor) -> Result<()> {
        let mut db = pool.begin().await?;
        self.end(&mut db, reason, actor).await?;
        Ok(db.commit().await?)
    }
}
