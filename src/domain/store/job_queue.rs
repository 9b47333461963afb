//! A table whose rows are jobs, which any replica may do. A job is done at least once.
//!
//! Besides its own columns, such a table has `tries` and `next_try_at`, and an index that begins
//! with its receiver. Release 0.2 writes and leases the same rows in the same way.

use chrono::TimeDelta;
use sqlx::{AssertSqlSafe, PgExecutor};
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;

/// If a replica dies, another takes its jobs after this time.
pub const LEASE_TIME: TimeDelta = TimeDelta::seconds(45);

pub struct JobQueue {
    pub table: &'static str,
    /// The column that identifies a job.
    pub key: &'static str,
    /// The column that says whom a job is for. Receivers take turns.
    pub receiver: &'static str,
    /// The condition for a job to be due at the time `$1`.
    pub is_due: &'static str,
    /// The order of one receiver's jobs.
    pub order: &'static str,
    pub max_backoff: TimeDelta,
}

/// A job that this replica has to itself.
#[derive(Clone, Copy, sqlx::FromRow)]
pub struct Lease {
    pub id: Uuid,
    pub receiver: Uuid,
    /// Including this one.
    pub tries: i32,
}

impl Lease {
    pub fn is_retry(&self) -> bool {
        self.tries > 1
    }
}

/// Which jobs to lease.
pub struct Turn<'a> {
    /// The receiver whose turn came last.
    pub after: Option<Uuid>,
    pub except: &'a [Uuid],
    pub are_retries: bool,
    pub limit: usize,
}

impl JobQueue {
    /// Leases one job each of the next receivers. The query steps from receiver to receiver, so
    /// that it takes no longer if one of them has a million jobs.
    pub async fn lease(&self, pool: &Pool, now: DateTime, turn: Turn<'_>) -> Result<Vec<Lease>> {
        let Self {
            table,
            key,
            receiver,
            is_due,
            order,
            ..
        } = self;
        let statement = format!(
            "WITH RECURSIVE receivers (id) AS (
                 (SELECT {receiver} FROM {table}
                  WHERE {receiver} > coalesce($3, '00000000-0000-0000-0000-000000000000')
                  ORDER BY 1 LIMIT 1)
                 UNION ALL
                 SELECT next.*
                 FROM receivers r,
                      LATERAL (SELECT {receiver} FROM {table} WHERE {receiver} > r.id
                               ORDER BY 1 LIMIT 1) next
             )
             UPDATE {table}
             SET tries = tries + 1, next_try_at = $2
             WHERE {key} = ANY (ARRAY(
                 SELECT job.id
                 FROM receivers r,
                      LATERAL (SELECT {key} AS id, tries FROM {table}
                               WHERE {receiver} = r.id AND ({is_due})
                               ORDER BY {order} LIMIT 1
                               FOR UPDATE SKIP LOCKED) job
                 WHERE r.id <> ALL ($4) AND (job.tries > 0) = $5
                 LIMIT $6
             ))
             RETURNING {key} AS id, {receiver} AS receiver, tries"
        );
        let leases = sqlx::query_as(AssertSqlSafe(statement))
            .bind(now)
            .bind(now + LEASE_TIME)
            .bind(turn.after)
            .bind(turn.except)
            .bind(turn.are_retries)
            .bind(turn.limit as i64)
            // A plan that was kept from an empty queue would read all of a full one.
            .persistent(false);
        Ok(leases.fetch_all(pool).await?)
    }

    pub async fn renew(&self, pool: &Pool, now: DateTime, lease: Lease) -> Result<()> {
        self.set_next_try(pool, lease, now + LEASE_TIME).await
    }

    /// Schedules a retry, with exponential back-off.
    pub async fn postpone(&self, pool: &Pool, now: DateTime, lease: Lease) -> Result<()> {
        let backoff = TimeDelta::seconds(1 << lease.tries.clamp(0, 20)).min(self.max_backoff);
        self.set_next_try(pool, lease, now + backoff).await
    }

    /// Does nothing if another replica has leased the job since.
    async fn set_next_try(&self, pool: &Pool, lease: Lease, at: DateTime) -> Result<()> {
        let Self { table, key, .. } = self;
        let statement =
            format!("UPDATE {table} SET next_try_at = $3 WHERE {key} = $1 AND tries = $2");
        let update = sqlx::query(AssertSqlSafe(statement));
        let update = update.bind(lease.id).bind(lease.tries).bind(at);
        update.execute(pool).await?;
        Ok(())
    }

    pub async fn remove(&self, db: impl PgExecutor<'_>, lease: Lease) -> Result<()> {
        let statement = format!("DELETE FROM {} WHERE {} = $1", self.table, self.key);
        let delete = sqlx::query(AssertSqlSafe(statement)).bind(lease.id);
        delete.execute(db).await?;
        Ok(())
    }
}
