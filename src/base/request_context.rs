//! Where the request being served came from, for the audit trail and the limits, which know nothing of HTTP.

use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use http::HeaderValue;
use uuid::Uuid;

use crate::base::scope::Scopes;

const LONGEST_USER_AGENT: usize = 256;

tokio::task_local! {
    static CURRENT: Origin;
}

#[derive(Clone)]
pub struct Origin {
    pub request_id: Arc<str>,
    pub address: IpAddr,
    pub user_agent: Option<HeaderValue>,
    pub particulars: SharedParticulars,
}

impl Origin {
    /// Runs `work` with this as the current one.
    pub fn around<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, work)
    }

    pub fn user_agent(&self) -> Option<String> {
        let header = self.user_agent.as_ref()?;
        Some(
            String::from_utf8_lossy(header.as_bytes())
                .chars()
                .take(LONGEST_USER_AGENT)
                .collect(),
        )
    }
}

/// For work that another task does for a request.
pub async fn within<T>(origin: Option<&Origin>, work: impl Future<Output = T>) -> T {
    match origin {
        Some(origin) => origin.clone().around(work).await,
        None => work.await,
    }
}

pub fn note(write: impl FnOnce(&mut Particulars)) {
    CURRENT
        .try_with(|origin| write(&mut origin.particulars.lock()))
        .ok();
}

// Each is `None` on the command line and in background work.

pub fn current() -> Option<Origin> {
    CURRENT.try_with(Origin::clone).ok()
}

pub fn request_id() -> Option<String> {
    CURRENT
        .try_with(|origin| origin.request_id.to_string())
        .ok()
}

pub fn address() -> Option<IpAddr> {
    CURRENT.try_with(|origin| origin.address).ok()
}

pub fn user_agent() -> Option<String> {
    CURRENT.try_with(Origin::user_agent).ok()?
}

#[derive(Default)]
pub struct Particulars {
    pub user_id: Option<Uuid>,
    pub client_id: Option<Uuid>,
    pub mis_id: Option<Uuid>,
    /// It tells the MIS where a rule knows no more than this.
    pub connection_id: Option<Uuid>,
    pub scope: Option<Scopes>,
    /// Only if it is what was refused.
    pub redirect_uri: Option<String>,
    /// The method and the path that the gateway asked about.
    pub guarded_call: Option<(&'static str, String)>,
    pub has_signed_in: bool,
}

#[derive(Clone, Default)]
pub struct SharedParticulars(Arc<Mutex<Particulars>>);

impl SharedParticulars {
    pub fn lock(&self) -> MutexGuard<'_, Particulars> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
