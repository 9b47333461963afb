//! Keeps a replica in step with its database: its clock, its primary and the size of its tables.

use std::time::Instant;

use super::connection::with_timeout;
use super::pool::Pool;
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
/// dropped before anyone waits on them. `watcher` has one connection, for this alone.
pub async fn follow_primary(watcher: &Pool) {
    let Ok(mut db) = watcher.acquire().await else {
        return;
    };
    let check = sqlx::query!("SELECT must_be_primary()").fetch_one(&mut *db);
    match with_timeout(check).await {
        Ok(_) => db.release(),
        Err(_) => db.discard(),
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
