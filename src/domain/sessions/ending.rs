//! Ending sessions. Every way of ending one goes through this module.

use serde_json::json;
use sqlx::PgConnection;
use uuid::Uuid;

use super::end_reason::EndReason;
use super::locks::lock_users;
use super::logout_notices::{self, Ending};
use super::mass_logouts;
use super::session::Session;
use super::through::{self, Through};
use crate::base::db::Pool;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, ClientId, ConnectionId, Id, PersonId, SessionId, UserId};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::batch::column;

const ENDED: &str = "session.ended";

/// Ends all of a client's own sessions.
pub async fn end_all_at_client(
    db: &mut PgConnection,
    client_id: ClientId,
    actor: Actor,
) -> Result<()> {
    raise_epochs(db, &[client_id]).await?;
    ended_event(client_id, client_id, EndReason::Administrator)
        .record(db, actor)
        .await
}

/// Ends all of these clients' sessions without updating any session's row.
async fn raise_epochs(db: &mut PgConnection, client_ids: &[ClientId]) -> Result<()> {
    mass_logouts::record(db, Some(client_ids), None).await?;
    sqlx::query!(
        "UPDATE clients SET session_epoch = session_epoch + 1 WHERE id = ANY ($1)",
        client_ids as _
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Ends the sessions that are open to these connections. The caller records the audit event.
pub async fn end_through(db: &mut PgConnection, through: Through) -> Result<()> {
    // An MIS can have millions of sessions, and most clinics have no other MIS.
    let (only, shared): (Vec<_>, Vec<_>) = through
        .connections(db)
        .await?
        .into_iter()
        .partition(|connection| connection.is_clinics_only_one);
    if !only.is_empty() {
        raise_epochs(db, &column(&only, |connection| connection.client_id)).await?;
    }
    if !shared.is_empty() {
        let ids = through::sessions_of(db, &shared).await?;
        end_by_id(db, &ids).await?;
    }
    Ok(())
}

/// Ends the sessions that are open to one connection.
pub async fn end_at_connection(
    db: &mut PgConnection,
    client_id: ClientId,
    connection_id: ConnectionId,
    actor: Actor,
) -> Result<()> {
    end_through(db, Through::Connection(connection_id)).await?;
    ended_event(connection_id, client_id, EndReason::Administrator)
        .record(db, actor)
        .await
}

pub(super) async fn end_by_id(db: &mut PgConnection, ids: &[SessionId]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let ended = sqlx::query_scalar!(
        r#"UPDATE sessions SET end_reason = $2
           WHERE id = ANY ($1) AND end_reason IS NULL
           RETURNING id AS "id: SessionId""#,
        ids as _,
        EndReason::Administrator.as_str(),
    );
    let ended = ended.fetch_all(&mut *db).await?;
    logout_notices::queue(db, Ending::Sessions(&ended)).await
}

/// Ends the sessions at every client, and those that have none: browsers, the console, and the
/// logins to them.
pub async fn end_all(db: &mut PgConnection) -> Result<()> {
    mass_logouts::record(db, None, None).await?;
    sqlx::query!("UPDATE clients SET session_epoch = session_epoch + 1")
        .execute(&mut *db)
        .await?;
    sqlx::query!(
        "UPDATE sessions
         SET end_reason = $1
         WHERE client_id IS NULL AND user_id IS NOT NULL AND end_reason IS NULL",
        EndReason::Administrator.as_str(),
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Call it before deleting a connection. The deletion itself ends the sessions whose codes the
/// connection exchanged; this schedules their logout notices and records the audit event.
pub async fn end_with_connection(
    db: &mut PgConnection,
    client_id: ClientId,
    connection_id: ConnectionId,
    actor: Actor,
) -> Result<()> {
    mass_logouts::record(db, Some(&[client_id]), Some(connection_id)).await?;
    ended_event(connection_id, client_id, EndReason::ConnectionDeleted)
        .record(db, actor)
        .await
}

/// Call it before deleting a user, which deletes their sessions too. It queues the logout notices.
pub async fn end_with_user(db: &mut PgConnection, user_id: UserId) -> Result<()> {
    lock_users(db, &[user_id], &[]).await?;
    logout_notices::queue(db, Ending::WithUser(user_id)).await?;
    // This must come second, so that a mass logout which commits between the two statements is seen
    // by one of them.
    mass_logouts::expand_for_user(db, user_id).await
}

/// Call it before the transaction that deletes a user, which could not delete a long past in time.
/// What this has deleted stays deleted if the request runs out of time, so a retry gets further.
pub async fn delete_long_expired(pool: &Pool, user_id: UserId) -> Result<()> {
    let delete_batch = || {
        sqlx::query!(
            "DELETE FROM sessions
             WHERE id = ANY (ARRAY(
                 SELECT id FROM sessions
                 WHERE (user_id = $1 OR applicant_user_id = $1)
                   AND expires_at <= (SELECT long_expired_until($1))
                 LIMIT 5000
                 FOR UPDATE SKIP LOCKED
             ))",
            user_id as _
        )
    };
    while delete_batch().execute(pool).await?.rows_affected() > 0 {}
    Ok(())
}

fn ended_event(subject_id: impl Id, client_id: ClientId, reason: EndReason) -> Event {
    Event::new(ENDED, subject_id.into())
        .at_client(client_id)
        .with_details(json!({"reason": reason}))
}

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
    pub(super) fn in_browser_of(user_id: UserId, ids: Vec<SessionId>) -> Self {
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
