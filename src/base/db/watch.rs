//! Keeps a replica in step with its database: its clock, its primary and the size of its tables.

use std::time::{Duration, Instant};

use sqlx::PgConnection;

use super::connection::{TIMEOUT, with_timeout};
use super::pool::Pool;
use super::primary::Primary;
use crate::base::clock::Clock;
use crate::base::error::Result;

/// All replicas go by the database's clock.
pub async fn set_clock(pool: &Pool, clock: &Clock) -> Result<()> {
    let mut db = pool.acquire().await?;
    let asked_at = Instant::now();
    let time = sqlx::query_scalar!(r#"SELECT clock_timestamp() AS "time!""#)
        .fetch_one(&mut *db)
        .await?;
    clock.correct(time, asked_at);
    Ok(())
}

/// Finds a new primary even while no request does, so that the connections to the former one are
/// dropped before anyone waits on them.
pub struct PrimaryWatch {
    primary: Primary,
    /// With the time at which it was opened.
    connection: Option<(PgConnection, Instant)>,
}

impl PrimaryWatch {
    /// `None` if there is only one host.
    pub fn of(pool: &Pool) -> Option<Self> {
        pool.primary().can_move().then(|| Self {
            primary: pool.primary().clone(),
            connection: None,
        })
    }

    /// The longest that a check takes if every host is silent.
    pub fn time_limit(&self) -> Duration {
        self.primary.search_time() + 2 * TIMEOUT
    }

    pub async fn check(&mut self) -> Result<()> {
        let (mut db, opened_at) = match self.connection.take() {
            Some((db, at)) if !self.primary.has_moved_within(at.elapsed()) => (db, at),
            _ => (self.primary.connect().await?, Instant::now()),
        };
        with_timeout(sqlx::query!("SELECT must_be_primary()").fetch_one(&mut db)).await?;
        self.connection = Some((db, opened_at));
        Ok(())
    }
}

/// A prepared statement keeps its plan until its tables are analysed, and a plan that was made for
/// a nearly empty table reads all of it. So the plans are made again whenever one of the busy
/// tables has grown fourfold, between 128 kB and 128 MB.
pub async fn watch_growth(pool: &Pool) -> Result<()> {
    let steps = sqlx::query_scalar!(
        r#"SELECT sum(width_bucket(ln(pg_relation_size(name) + 1), ln(2 ^ 17), ln(2 ^ 27), 5))
                      AS "steps!"
           FROM unnest('{apps, audit_events, clients, connections, sessions, throttle_events,
                         tokens, user_roles, users}'::text[]) name"#
    );
    pool.primary().record_size(steps.fetch_one(pool).await?);
    Ok(())
}
