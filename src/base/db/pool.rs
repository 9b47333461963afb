//! The pool of connections, for everything but the batched lookups and grants.

use std::time::{Duration, Instant};

use sqlx::postgres::PgPoolOptions;
use sqlx::{Connection, PgPool};
use tokio::time::sleep;

use super::connection::{TIMEOUT, is_still_usable, set_up_for_requests, with_timeout};
use super::primary::Primary;

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

pub fn pool(database: impl Into<Primary>, size: u32) -> PgPool {
    let primary = database.into();
    let options = primary.options();
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(TIMEOUT)
        .after_connect({
            let primary = primary.clone();
            move |db, _| {
                let primary = primary.clone();
                Box::pin(async move {
                    primary.admit(db).await?;
                    set_up_for_requests(db).await
                })
            }
        })
        .test_before_acquire(false)
        .before_acquire(move |db, connection| {
            // A former primary may never answer, so it is not asked.
            let has_moved = primary.has_moved_within(connection.age);
            Box::pin(async move { Ok(!has_moved && is_still_usable(db).await?) })
        })
        // The pool's own check has no time limit, so a server that went silent would keep the slot for good.
        .after_release(|db, _| {
            Box::pin(async move { with_timeout(db.ping()).await.map(|()| true) })
        })
        .connect_lazy_with(options)
}

/// A pool knows only one host, so this watches the primary and tells the pool where it has gone.
pub async fn follow_primary(primary: Primary, pool: PgPool) {
    while primary.can_move() {
        if let Ok(mut db) = primary.connect().await {
            pool.set_connect_options(primary.options());
            let opened_at = Instant::now();
            while !primary.has_moved_within(opened_at.elapsed())
                && with_timeout(sqlx::query!("SELECT must_be_primary()").fetch_one(&mut db))
                    .await
                    .is_ok()
            {
                sleep(WATCH_INTERVAL).await;
            }
        }
        sleep(WATCH_INTERVAL).await;
    }
}
