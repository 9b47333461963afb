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
                    primary.check_and_set_up(db).await?;
                    set_up_for_requests(db).await
                })
            }
        })
        .test_before_acquire(false)
        .before_acquire(move |db, connection| {
            // A former primary may never answer, so its connections are dropped untested.
            let has_moved = primary.has_moved_within(connection.age);
            Box::pin(async move { Ok(!has_moved && is_still_usable(db).await?) })
        })
        // sqlx's own check has no timeout, so a silent server would hold the slot forever.
        .after_release(|db, _| {
            Box::pin(async move { with_timeout(db.ping()).await.map(|()| true) })
        })
        .connect_lazy_with(options)
}

/// A pool knows only one host, so this task watches the primary and points the pool at the new one
/// after a failover.
pub async fn follow_primary(primary: Primary, pool: PgPool) {
    while primary.can_move() {
        if let Ok(mut db) = primary.connect().await {
            pool.set_connect_options(primary.options());
            let opened_at = Instant::now();
            while !primary.has_moved_within(opened_at.elapsed()) {
                let check = sqlx::query!("SELECT must_be_primary()").fetch_one(&mut db);
                if with_timeout(check).await.is_err() {
                    break;
                }
                sleep(WATCH_INTERVAL).await;
            }
        }
        sleep(WATCH_INTERVAL).await;
    }
}
