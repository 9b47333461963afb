//! Background work: purging what has expired. Every replica runs it, and each skips what another has taken.

use std::time::Duration;

use tokio::time::sleep;

use crate::base::error::Result;
use crate::domain::access::change_log;
use crate::web::app::App;

const INTERVAL: Duration = Duration::from_secs(5);
const BATCH: i64 = 1000;
/// Between full batches, so that a backlog is worked off without crowding out traffic.
const PAUSE: Duration = Duration::from_millis(10);

pub async fn run(app: App) {
    let compact = async {
        loop {
            sleep(Duration::from_secs(1)).await;
            app.metrics.compact();
        }
    };
    let purge = async {
        loop {
            sleep(INTERVAL).await;
            if let Err(error) = purge(&app).await {
                tracing::warn!(%error, "cannot purge expired rows");
            }
        }
    };
    tokio::join!(compact, purge);
}

/// Goes on, a batch at a time, until nothing is left to purge.
pub async fn purge(app: &App) -> Result<()> {
    app.jwt.keys.prune(app.now(), app.config.access_lifetime).await?;
    if change_log::is_due_for_trimming(&app.pool).await? {
        while change_log::trim(&app.pool, BATCH).await? == BATCH {
            sleep(PAUSE).await;
        }
    }
    while purge_once(app).await? {
        sleep(PAUSE).await;
    }
    Ok(())
}

/// True if there may be more.
async fn purge_once(app: &App) -> Result<bool> {
    let cutoff = app.now() - app.config.keep_expired;
    let tokens = sqlx::query!(
        "DELETE FROM tokens WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM tokens WHERE expires_at < $1 ORDER BY expires_at LIMIT $2 FOR UPDATE SKIP LOCKED))",
        cutoff,
        BATCH
    );
    // Only sessions whose tokens are gone, so that no delete cascades into a large one.
    let sessions = sqlx::query!(
        "DELETE FROM sessions WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM sessions s
             WHERE expires_at < least($1, (SELECT min(expires_at) FROM tokens))
               AND NOT EXISTS (SELECT FROM tokens WHERE session_id = s.id OFFSET 0)
             ORDER BY expires_at LIMIT $2 FOR UPDATE SKIP LOCKED))",
        cutoff,
        BATCH
    );
    let throttle_events = sqlx::query!(
        "DELETE FROM throttle_events WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM throttle_events WHERE expires_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))",
        app.now(),
        BATCH
    );
    let mut is_behind = false;
    for (table, statement) in
        [("tokens", tokens), ("sessions", sessions), ("throttle_events", throttle_events)]
    {
        let rows = statement.execute(&app.pool).await?.rows_affected();
        app.metrics.purged(table, rows);
        is_behind |= rows == BATCH.unsigned_abs();
    }
    Ok(is_behind)
}
