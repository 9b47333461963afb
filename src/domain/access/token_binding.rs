//! Tying a token to the MIS that fetched it, so that another MIS gains nothing by obtaining it.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::error::Reason;
use crate::domain::broker::Broker;
use crate::domain::sessions::Session;

pub struct TokenBinding {
    is_enforced: bool,
    mismatches: AtomicU64,
}

impl TokenBinding {
    pub fn new(is_enforced: bool) -> Self {
        Self {
            is_enforced,
            mismatches: AtomicU64::new(0),
        }
    }

    /// Counted even where they pass, so that an operator can see whom enforcing would refuse.
    pub fn mismatches(&self) -> u64 {
        self.mismatches.load(Ordering::Relaxed)
    }

    pub(super) fn check(&self, session: &Session, broker: &Broker) -> Result<(), Reason> {
        let is_anothers =
            session.over_broker && session.mis_id.is_some_and(|mis_id| mis_id != broker.id);
        // A key that is no working broker's has a refusal of its own.
        if !is_anothers || broker.allowed_scopes().is_err() {
            return Ok(());
        }
        self.mismatches.fetch_add(1, Ordering::Relaxed);
        if self.is_enforced {
            Err(Reason::BrokerMismatch)
        } else {
            Ok(())
        }
    }
}
