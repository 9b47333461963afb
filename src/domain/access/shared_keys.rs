//! The keys that many callers share: the hosting key of MIS, and the key of sibling services.

use crate::base::error::{Reason, Result};
use crate::base::secrets::Secret;

pub struct SharedKeys {
    /// Any of them will do. With none, the check is off.
    pub hosting_keys: Vec<Secret>,
    pub service_key: Option<Secret>,
    /// Reaching the private listener then stands in for the service key.
    pub trusts_private_network: bool,
}

impl SharedKeys {
    pub fn check_hosting_key(&self, given: Option<&str>) -> Result<()> {
        if !self.hosting_keys.is_empty() && !is_one_of(&self.hosting_keys, given) {
            return Err(Reason::PskRejected.into());
        }
        Ok(())
    }

    pub fn check_service_key(&self, given: Option<&str>) -> Result<()> {
        if !self.trusts_private_network && !is_one_of(self.service_key.as_slice(), given) {
            return Err(Reason::ServiceKeyRejected.into());
        }
        Ok(())
    }
}

fn is_one_of(keys: &[Secret], given: Option<&str>) -> bool {
    given.is_some_and(|given| keys.iter().any(|key| key.is(given)))
}
