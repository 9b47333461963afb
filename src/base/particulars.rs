//! What the rules have found out about the request being served, in case it ends in a refusal.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use uuid::Uuid;

use crate::base::scope::Scopes;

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
