//! Signing keys. They are stored in the database, so every replica signs with the current key and
//! can verify with the others.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use aws_lc_rs::rsa::KeyPair;
use chrono::TimeDelta;
use jsonwebtoken::DecodingKey;

use super::rotation;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::{Error, Result};
use crate::base::ids::SigningKeyId;
use crate::base::secrets::MasterKey;

/// Extra time to keep a retired key. It covers clock skew, and a token that was being signed as its
/// key was retired.
const RETIREMENT_MARGIN: TimeDelta = TimeDelta::minutes(10);

pub struct SigningKeys {
    pool: Pool,
    master_key: Option<MasterKey>,
    private: KeyCache<KeyPair>,
    public: KeyCache<DecodingKey>,
}

impl SigningKeys {
    pub fn new(pool: Pool, master_key: Option<MasterKey>) -> Self {
        Self {
            pool,
            master_key,
            private: KeyCache::default(),
            public: KeyCache::default(),
        }
    }

    /// Makes the current key and the next one, if they are missing.
    pub async fn prepare(&self) -> Result<()> {
        match &self.master_key {
            Some(master_key) => rotation::add_missing(&self.pool, master_key).await,
            None => Ok(()),
        }
    }

    pub async fn current_id(&self) -> Result<SigningKeyId> {
        let id = sqlx::query_scalar!(
            r#"SELECT id AS "id: SigningKeyId" FROM signing_keys WHERE retired_at IS NULL"#
        );
        id.fetch_optional(&self.pool)
            .await?
            .ok_or_else(|| Error::internal("there is no signing key"))
    }

    pub(super) async fn private_key(&self, id: SigningKeyId) -> Result<Arc<KeyPair>> {
        if let Some(key) = self.private.get(id) {
            return Ok(key);
        }
        let master_key = MasterKey::required(self.master_key.as_ref())?;
        let sealed = sqlx::query_scalar!(
            "SELECT private_key FROM signing_keys WHERE id = $1",
            id as _
        );
        let der = master_key.open(id.into(), &sealed.fetch_one(&self.pool).await?)?;
        let key = KeyPair::from_pkcs8(&der).map_err(Error::internal)?;
        Ok(self.private.insert(id, key))
    }

    pub(super) async fn public_key(&self, id: SigningKeyId) -> Result<Option<Arc<DecodingKey>>> {
        if let Some(key) = self.public.get(id) {
            return Ok(Some(key));
        }
        let row = sqlx::query!(
            "SELECT modulus, exponent FROM signing_keys WHERE id = $1",
            id as _
        );
        let Some(row) = row.fetch_optional(&self.pool).await? else {
            return Ok(None);
        };
        let key = DecodingKey::from_rsa_raw_components(&row.modulus, &row.exponent);
        Ok(Some(self.public.insert(id, key)))
    }

    /// For a key that has verified a signature: false once it has been pruned.
    pub fn still_verifies(&self, id: SigningKeyId) -> bool {
        self.public.get(id).is_some()
    }

    /// A key that is no longer published. It is not cached, so that it verifies no access token.
    pub(super) async fn former_key(&self, id: SigningKeyId) -> Result<Option<Arc<DecodingKey>>> {
        let row = sqlx::query!(
            "SELECT modulus, exponent FROM former_signing_keys WHERE id = $1",
            id as _
        );
        let row = row.fetch_optional(&self.pool).await?;
        Ok(row.map(|row| DecodingKey::from_rsa_raw_components(&row.modulus, &row.exponent).into()))
    }

    /// Deletes the keys whose last token has expired, from the database and from the caches.
    pub async fn prune(&self, now: DateTime, token_lifetime: TimeDelta) -> Result<()> {
        let cutoff = now - token_lifetime - RETIREMENT_MARGIN;
        sqlx::query!("DELETE FROM signing_keys WHERE retired_at < $1", cutoff)
            .execute(&self.pool)
            .await?;
        let ids = sqlx::query_scalar!(r#"SELECT id AS "id: SigningKeyId" FROM signing_keys"#)
            .fetch_all(&self.pool)
            .await?;
        self.private.retain(&ids);
        self.public.retain(&ids);
        Ok(())
    }
}

/// Parsed keys by id. A key never changes, so nothing here can go stale.
struct KeyCache<K>(RwLock<HashMap<SigningKeyId, Arc<K>>>);

impl<K> Default for KeyCache<K> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K> KeyCache<K> {
    fn get(&self, id: SigningKeyId) -> Option<Arc<K>> {
        let keys = self.0.read().unwrap_or_else(PoisonError::into_inner);
        keys.get(&id).cloned()
    }

    fn insert(&self, id: SigningKeyId, key: K) -> Arc<K> {
        let mut keys = self.0.write().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(keys.entry(id).or_insert(Arc::new(key)))
    }

    fn retain(&self, ids: &[SigningKeyId]) {
        let mut keys = self.0.write().unwrap_or_else(PoisonError::into_inner);
        keys.retain(|id, _| ids.contains(id));
    }
}
