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

    /// Mismatches are counted even while binding is not enforced, so that an operator can see how
    /// many calls enforcing it would refuse.
    pub fn mismatches(&self) -> u64 {
        self.mismatches.load(Ordering::Relaxed)
    }

    pub(super) fn check(&self, session: &Session, broker: &Broker) -> Result<(), Reason> {
        let is_bound_to_other_mis =
            session.over_broker && session.mis_id().is_some_and(|mis_id| mis_id != broker.id);
        // The key of a client that may not act as a broker is refused later, with its own reason.
        if !is_bound_to_other_mis || broker.allowed_scopes(session.client_id).is_err() {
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
