//! Takes back the writes whose callers were told that they had failed.

use std::time::{Duration, Instant};

use tokio::time::sleep;

use super::query::BatchedQuery;
use crate::base::db::{self, ConnectionTag, Pool};

const RETRY_PAUSE: Duration = Duration::from_millis(100);
/// Longer than a failover takes, and as long as a code lives by default.
const GIVE_UP_AFTER: Duration = Duration::from_secs(300);

/// Starts undoing those of `queries` that need it. `still_running_on` is the connection on which
/// they may yet commit.
pub(super) fn start<Q: BatchedQuery>(
    spare: &Pool,
    mut queries: Vec<Q>,
    still_running_on: Option<ConnectionTag>,
) {
    queries.retain(Q::needs_undo);
    if queries.is_empty() {
        return;
    }
    let spare = spare.clone();
    tokio::spawn(async move {
        let started_at = Instant::now();
        while let Err(error) = undo(&spare, &queries, still_running_on).await {
            if started_at.elapsed() > GIVE_UP_AFTER {
                tracing::error!(task = Q::TASK, %error, "an unanswered write was not undone");
                return;
            }
            sleep(RETRY_PAUSE).await;
        }
    });
}

async fn undo<Q: BatchedQuery>(
    spare: &Pool,
    queries: &[Q],
    still_running_on: Option<ConnectionTag>,
) -> sqlx::Result<()> {
    let mut db = spare.acquire().await?;
    db::with_timeout(async {
        if let Some(connection) = still_running_on {
            connection.terminate(&mut db).await?;
        }
        Q::undo_all(&mut db, queries).await
    })
    .await?;
    // This is rare, and not worth one of the server's connections in between.
    db.discard();
    Ok(())
}
