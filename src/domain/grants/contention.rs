//! Trying a grant again when another transaction has its session.

use std::time::{Duration, Instant};

use tokio::time::sleep;

use crate::base::db;
use crate::base::error::{Reason, Result};

const FIRST_PAUSE: Duration = Duration::from_millis(2);
const MAX_PAUSE: Duration = Duration::from_millis(250);

/// Repeats `attempt` until it gives a result or a refusal. Each attempt reads the session afresh,
/// so the refusal says what really became of it. No connection is held in between.
pub(super) async fn until_settled<T, Attempt: Future<Output = Result<Option<T>>>>(
    attempt: impl Fn() -> Attempt,
) -> Result<T> {
    let started_at = Instant::now();
    loop {
        if let Some(result) = attempt().await? {
            return Ok(result);
        }
        if started_at.elapsed() > db::TIMEOUT {
            return Err(Reason::DatabaseUnavailable.because("the session has stayed locked"));
        }
        sleep(started_at.elapsed().clamp(FIRST_PAUSE, MAX_PAUSE)).await;
    }
}
