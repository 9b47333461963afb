//! The keys that many callers share: the hosting key of MIS, and the key of sibling services.

use super::service_keys;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::secrets::Secret;
use crate::domain::store::audit::ServiceCredential;

pub struct SharedKeys {
    /// Any of these keys is accepted. An empty list turns the check off.
    pub hosting_keys: Vec<Secret>,
    pub service_key: Option<Secret>,
    /// If true, a caller that can reach the private listener needs no service key.
    pub trusts_private_network: bool,
}

impl SharedKeys {
    pub fn check_hosting_key(&self, presented: Option<&str>) -> Result<()> {
        if self.hosting_keys.is_empty() || is_one_of(&self.hosting_keys, presented) {
            return Ok(());
        }
        Err(Reason::PskRejected.into())
    }

    /// A named key is held to its scopes even where no key is needed.
    pub async fn check_service_key(
        &self,
        pool: &Pool,
        now: DateTime,
        presented: Option<&str>,
    ) -> Result<ServiceCredential> {
        if is_one_of(self.service_key.as_slice(), presented) {
            return Ok(ServiceCredential::Shared);
        }
        if let Some(key) = presented.filter(|key| Secret::looks_generated(key))
            && let Some(named) = service_keys::authenticate(pool, now, key).await?
        {
            return Ok(named);
        }
        if self.trusts_private_network {
            return Ok(ServiceCredential::Network);
        }
        Err(Reason::ServiceKeyRejected.into())
    }
}

fn is_one_of(keys: &[Secret], presented: Option<&str>) -> bool {
    presented.is_some_and(|presented| keys.iter().any(|key| key.is(presented)))
}
