//! Choosing some of one user's sessions, and ending them.

use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::PgConnection;
use uuid::Uuid;

use super::backlog::{self, LeftEnding};
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::db::{Pool, upgrade};
use crate::base::error::{Error, Result};
use crate::base::ids::{ApprovalId, ClientId, PersonId, SessionId, UserId};
use crate::domain::sessions::end_reason::{ENDED, EndReason};
use crate::domain::sessions::locks::{lock_user, lock_users};
use crate::domain::sessions::logout_notices::{self, Ending};
use crate::domain::sessions::session::Session;
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::job_queue::Lease;

/// The most sessions that one ending ends in its request. An account can open any number of them,
/// and that must not make blocking it run out of time.
const MAX_IN_REQUEST: usize = 2_000;
const MAX_IN_JOB_STEP: usize = 20_000;

/// Selects sessions of one user to end: those that match every field that is set. The backlog
/// stores it, and the SQL function `is_selected` reads it, so a field must keep its name.
#[derive(Default, Serialize, Deserialize)]
pub struct SessionSelector {
    id: Option<SessionId>,
    user_id: Option<UserId>,
    user_or_applicant_id: Option<UserId>,
    client_id: Option<ClientId>,
    app_ids: Option<Vec<ApprovalId>>,
    patient_person_id: Option<PersonId>,
    confidant_person_id: Option<PersonId>,
    acting_user_id: Option<UserId>,
    only_sign_ins: bool,
    /// Sessions of one browser, and that browser's user.
    in_browser: Option<(UserId, Vec<SessionId>)>,
    except: Vec<SessionId>,
    /// Keeps a job from ending the sessions that open after its request.
    opened_until: Option<DateTime>,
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
    pub(crate) fn in_browser_of(user_id: UserId, ids: Vec<SessionId>) -> Self {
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
            patient_person_id: Some(person_id),
            confidant_person_id: Some(confidant_person_id),
            ..Self::default()
        }
    }

    pub fn at_client(self, client_id: Option<ClientId>) -> Self {
        Self { client_id, ..self }
    }

    pub fn except(self, ids: &[SessionId]) -> Self {
        Self {
            except: ids.to_vec(),
            ..self
        }
    }

    /// All of them are refused once the transaction commits, even if some are left to a job.
    pub async fn end(
        mut self,
        db: &mut PgConnection,
        reason: EndReason,
        actor: Actor,
    ) -> Result<()> {
        while self.end_some(db, MAX_IN_REQUEST, reason, actor).await? == MAX_IN_REQUEST {
            // Release 0.2 would accept a browser or a login that a job has yet to end.
            if upgrade::is_finished(&mut *db).await?
                && let Some(user_id) = self.locked_user(db).await?
            {
                self.opened_until = Some(backlog::latest_opening(db, user_id).await?);
                let rest = LeftEnding {
                    user_id,
                    selector: json!(self),
                    end_reason: reason,
                };
                return rest.add(db).await;
            }
        }
        Ok(())
    }

    /// Ends what a request has left, in steps that each commit.
    pub async fn finish_left_ending(pool: &Pool, lease: Lease) -> Result<()> {
        let Some(ending) = LeftEnding::of(pool, lease).await? else {
            return Ok(());
        };
        let selector = Self::deserialize(&ending.selector).map_err(Error::internal)?;
        loop {
            // Each step has to pass over the sessions that the earlier ones have ended.
            let mut db = pool.begin_without_timeout().await?;
            lock_user(&mut db, ending.user_id).await?;
            let step =
                selector.end_some(&mut db, MAX_IN_JOB_STEP, ending.end_reason, Actor::Unnamed);
            if step.await? < MAX_IN_JOB_STEP {
                ending.remove(&mut db, lease).await?;
                return Ok(db.commit().await?);
            }
            db.commit().await?;
        }
    }

    /// The user whose lock `end_some` takes, if any.
    async fn locked_user(&self, db: &mut PgConnection) -> Result<Option<UserId>> {
        let user_id = sqlx::query_scalar!(
            r#"SELECT id AS "id: UserId" FROM users WHERE id = $1 OR person_id = $2"#,
            self.user_id.or(self.user_or_applicant_id) as _,
            self.patient_person_id as _,
        );
        Ok(user_id.fetch_optional(db).await?)
    }

    /// Returns how many it has ended.
    async fn end_some(
        &self,
        db: &mut PgConnection,
        limit: usize,
        reason: EndReason,
        actor: Actor,
    ) -> Result<usize> {
        let user_id = self.user_id.or(self.user_or_applicant_id);
        let patient = self.patient_person_id;
        let (browser_user_id, ids_in_browser) = self.in_browser.clone().unzip();
        let is_by_user = user_id.is_some() || patient.is_some();
        if is_by_user {
            lock_users(db, user_id.as_slice(), patient.as_slice()).await?;
        }

        let mut query = Conditions::on(format!(
            "UPDATE sessions SET end_reason = {} WHERE id = ANY (ARRAY(SELECT id FROM sessions",
            reason.as_sql()
        ));
        query
            .and("id = ?", self.id)
            .and("id = ANY (?)", ids_in_browser)
            .and("user_id = ? OR applicant_user_id = ?", user_id)
            .and("expires_at > (SELECT long_expired_until(?))", user_id)
            .and(
                "user_id = (SELECT id FROM users WHERE person_id = ?)",
                patient,
            )
            .and(
                "expires_at > (SELECT long_expired_until(id) FROM users WHERE person_id = ?)",
                patient,
            )
            // With a session's id, the client is only for the audit event: a service session's row
            // has none.
            .and("is_selected(sessions, ?)", is_by_user.then(|| json!(self)));
        // The row's own `end_reason` is checked as well as the view's. After waiting for a
        // concurrent update, PostgreSQL rechecks only the columns of the row that it is locking.
        let is_alive = " AND end_reason IS NULL
                         AND (SELECT f.end_reason FROM session_facts f
                              WHERE f.id = sessions.id) IS NULL";
        let rest = format!(" LIMIT {limit} FOR NO KEY UPDATE)) RETURNING id, user_id");
        let query = query.0.push(is_alive).push(rest);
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
        Ok(ended.len())
    }

    /// Like `end`, but in a transaction of its own.
    pub async fn end_now(self, pool: &Pool, reason: EndReason, actor: Actor) -> Result<()> {
        let mut db = pool.begin().await?;
        self.end(&mut db, reason, actor).await?;
        Ok(db.commit().await?)
    }
}
