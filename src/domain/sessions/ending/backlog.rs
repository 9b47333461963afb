//! The endings that requests have left to a job, because a user had too many sessions.
//!
//! Until the job has ended a session, the SQL function `awaits_ending` is true of it, and it is
//! refused as a blocked user's is. Change the backlog only under the user's lock.

use chrono::TimeDelta;
use serde_json::Value;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::ids::UserId;
use crate::domain::sessions::end_reason::EndReason;
use crate::domain::store::job_queue::{JobQueue, Lease};

pub const QUEUE: JobQueue = JobQueue {
    table: "session_endings",
    key: "id",
    receiver: "user_id",
    is_due: "next_try_at <= $1",
    order: "next_try_at",
    max_backoff: TimeDelta::seconds(30),
};

pub(super) struct LeftEnding {
    pub user_id: UserId,
    pub selector: Value,
    pub end_reason: EndReason,
}

impl LeftEnding {
    pub async fn add(&self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "INSERT INTO session_endings (user_id, selector, end_reason) VALUES ($1, $2, $3)",
            self.user_id as _,
            self.selector,
            self.end_reason as _,
        )
        .execute(&mut *db)
        .await?;
        self.update_user(db).await
    }

    pub async fn of(pool: &Pool, lease: Lease) -> Result<Option<Self>> {
        let ending = sqlx::query_as!(
            Self,
            r#"SELECT user_id, selector, end_reason AS "end_reason: _"
               FROM session_endings
               WHERE id = $1"#,
            lease.id,
        );
        Ok(ending.fetch_optional(pool).await?)
    }

    pub async fn remove(&self, db: &mut PgConnection, lease: Lease) -> Result<()> {
        QUEUE.remove(&mut *db, lease).await?;
        self.update_user(db).await
    }

    async fn update_user(&self, db: &mut PgConnection) -> Result<()> {
        sqlx::query!(
            "UPDATE users
             SET has_session_endings = EXISTS (SELECT FROM session_endings WHERE user_id = $1)
             WHERE id = $1",
            self.user_id as _,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}

/// None of the user's live sessions opened after this time, even if the clock has been set back.
pub(super) async fn latest_opening(db: &mut PgConnection, user_id: UserId) -> Result<DateTime> {
    let latest = sqlx::query_scalar!(
        r#"SELECT greatest(max(opened_at), clock_timestamp()) AS "at!"
           FROM sessions
           WHERE (user_id = $1 OR applicant_user_id = $1) AND expires_at > now()"#,
        user_id as _
    );
    Ok(latest.fetch_one(db).await?)
}
