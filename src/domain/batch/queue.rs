//! Which queries make up the next batch.

use tokio::sync::mpsc;

/// Waits for one, and takes all that are waiting with it. False once no more can come.
pub(super) async fn gather<T>(waiting: &mut mpsc::Receiver<T>, batch: &mut Vec<T>, most: usize) -> bool {
    if waiting.recv_many(batch, most).await == 0 {
        return false;
    }
    // Callers that are ready to run get to join, instead of waiting out a batch of one.
    tokio::task::yield_now().await;
    while batch.len() < most
        && let Ok(latecomer) = waiting.try_recv()
    {
        batch.push(latecomer);
    }
    true
}
