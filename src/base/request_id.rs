//! The id of the request being served, so that the audit trail can lead to the log without knowing of HTTP.

use std::sync::Arc;

tokio::task_local! {
    static CURRENT: Arc<str>;
}

/// Runs `work` with `id` as the current one.
pub fn scope<F: Future>(id: Arc<str>, work: F) -> impl Future<Output = F::Output> {
    CURRENT.scope(id, work)
}

/// `None` on the command line and in background work.
pub fn current() -> Option<String> {
    CURRENT.try_with(|id| id.to_string()).ok()
}
