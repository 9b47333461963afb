//! Synchronises a replica's clock with the database's, which all replicas share.

use std::time::Instant;

use sqlx::PgPool;

use crate::base::clock::Clock;
use crate::base::error::Result;

pub async fn set_clock(pool: &PgPool, clock: &Clock) -> Result<()> {
    let mut db = pool.acquire().await?;
    let asked_at = Instant::now();
    let time = sqlx::query_scalar!(r#"SELECT clock_timestamp() AS "time!""#)
        .fetch_one(&mut *db)
        .await?;
    clock.correct(time, asked_at);
    Ok(())
}
