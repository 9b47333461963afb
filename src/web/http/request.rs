//! Task-local state of the request being served, from which envelopes and logs are written.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use axum::http::Uri;
use tokio::task::JoinHandle;
use uuid::Uuid;

use super::memory::RequestMemory;
use crate::base::error::{Error, Result};
use crate::base::request_context::RequestContext;
use crate::base::secrets::Secret;

const MAX_IGNORED_FIELDS: usize = 20;
const MAX_NAME_LENGTH: usize = 64;

tokio::task_local! {
    static CURRENT: Arc<CurrentRequest>;
}

pub struct CurrentRequest {
    pub context: RequestContext,
    pub base_url: Arc<str>,
    pub uri: Uri,
    /// The route pattern that matched. Logs and metrics show the pattern, never the actual path.
    pub route: OnceLock<&'static str>,
    pub error: OnceLock<Error>,
    /// The names of the fields that were sent and had no effect.
    pub ignored: Mutex<Vec<String>>,
    pub(super) memory: RequestMemory,
}

impl CurrentRequest {
    pub fn scope<F: Future>(self: &Arc<Self>, work: F) -> impl Future<Output = F::Output> + use<F> {
        CURRENT.scope(Arc::clone(self), self.context.clone().scope(work))
    }

    pub fn ignored(&self) -> MutexGuard<'_, Vec<String>> {
        self.ignored.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The URL without its query, and with a placeholder for the secret that the Kong plugin's
    /// routes have in the path.
    pub fn url(&self) -> String {
        let path = self.uri.path();
        for (prefix, placeholder) in [("/admin/tokens/", "{token}"), ("/admin/api_key/", "{key}")] {
            let Some(rest) = path.strip_prefix(prefix) else {
                continue;
            };
            let (segment, tail) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
            // The administration's `/admin/tokens/{id}` holds no secret.
            let is_id =
                tail.is_empty() && segment.contains('-') && Uuid::try_parse(segment).is_ok();
            if !is_id {
                return format!("{}{prefix}{placeholder}{tail}", self.base_url);
            }
        }
        format!("{}{path}", self.base_url)
    }
}

/// Returns `None` outside a request: on the command line and in background work.
pub fn with<T>(read: impl FnOnce(&CurrentRequest) -> T) -> Option<T> {
    CURRENT.try_with(|current| read(current)).ok()
}

/// Runs `work` as part of this request, and to its end even if the caller hangs up.
pub fn detach<F>(work: F) -> JoinHandle<F::Output>
where
    F: Future<Output: Send> + Send + 'static,
{
    match CURRENT.try_with(Arc::clone) {
        Ok(current) => tokio::spawn(current.scope(work)),
        Err(_) => tokio::spawn(work),
    }
}

pub(super) async fn reserve_memory_for(body: &[u8]) -> Result<()> {
    match CURRENT.try_with(Arc::clone) {
        Ok(current) => current.memory.reserve(body).await,
        Err(_) => Ok(()),
    }
}

pub fn record_route(pattern: &'static str) {
    with(|current| current.route.set(pattern).ok());
}

pub fn record_error(error: &Error) {
    with(|current| current.error.set(error.clone()).ok());
}

/// Records that a field had no effect, so that the reply can list it.
pub fn record_ignored(name: &str) {
    // A secret that is sent without its field's name arrives as a name, and must not be echoed.
    let name = if name.len() > MAX_NAME_LENGTH || Secret::looks_generated(name) {
        "(not shown)"
    } else {
        name
    };
    with(|current| {
        let mut ignored = current.ignored();
        if ignored.len() < MAX_IGNORED_FIELDS && !ignored.iter().any(|recorded| recorded == name) {
            ignored.push(name.to_owned());
        }
    });
}

pub fn ignored() -> Vec<String> {
    with(|current| current.ignored().clone()).unwrap_or_default()
}
