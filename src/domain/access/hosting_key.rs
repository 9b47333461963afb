//! The hosting key: the first check on everything that an MIS calls.

use crate::base::error::{Reason, Result};
use crate::base::secrets::Secret;

/// With no `accepted` keys, the check is off.
pub fn check_hosting_key(accepted: &[Secret], given: Option<&str>) -> Result<()> {
    let is_known = given.is_some_and(|given| accepted.iter().any(|key| key.is(given)));
    if !accepted.is_empty() && !is_known {
        return Err(Reason::PskRejected.into());
    }
    Ok(())
}
