//! Signing keys. They live in the database, so every replica signs with the newest and knows the rest.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::KeyPair as _;
use chrono::TimeDelta;
use jsonwebtoken::DecodingKey;
use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::error::{Error, Result};
use crate::base::seal::MasterKey;
use crate::domain::audit::{Actor, Event};

/// Covers clocks that differ, and a token that was being signed as its key retired.
const RETIREMENT_MARGIN: TimeDelta = TimeDelta::minutes(10);

pub struct SigningKeys {
    pool: PgPool,
    master_key: Option<MasterKey>,
    private: KeyCache<KeyPair>,
    public: KeyCache<DecodingKey>,
}

impl SigningKeys {
    pub fn new(pool: PgPool, master_key: Option<MasterKey>) -> Self {
        Self { pool, master_key, private: KeyCache::default(), public: KeyCache::default() }
    }

    /// At start-up: proves that the master key opens the current key, and makes the first one if it `is_needed`.
    pub async fn prepare(&self, is_needed: bool) -> Result<()> {
        let Some(master_key) = &self.master_key else { return Ok(()) };
        let mut db = self.pool.begin().await?;
        if !has_current(&mut db, master_key).await? && is_needed {
            add(&mut db, master_key).await?;
        }
        Ok(db.commit().await?)
    }

    pub(super) async fn private(&self, id: Uuid) -> Result<Arc<KeyPair>> {
        if let Some(key) = self.private.get(id) {
            return Ok(key);
        }
        let master_key = MasterKey::required(self.master_key.as_ref())?;
        let sealed = sqlx::query_scalar!("SELECT private_key FROM signing_keys WHERE id = $1", id);
        let der = master_key.open(id, &sealed.fetch_one(&self.pool).await?)?;
        Ok(self.private.keep(id, KeyPair::from_pkcs8(&der).map_err(Error::internal)?))
    }

    pub(super) async fn public(&self, id: Uuid) -> Result<Option<Arc<DecodingKey>>> {
        if let Some(key) = self.public.get(id) {
            return Ok(Some(key));
        }
        let row = sqlx::query!("SELECT modulus, exponent FROM signing_keys WHERE id = $1", id);
        let Some(row) = row.fetch_optional(&self.pool).await? else { return Ok(None) };
        let key = DecodingKey::from_rsa_raw_components(&row.modulus, &row.exponent);
        Ok(Some(self.public.keep(id, key)))
    }

    /// Drops the keys whose last token has expired, here and in the database.
    pub async fn prune(&self, now: DateTime, token_lifetime: TimeDelta) -> Result<()> {
        let cutoff = now - token_lifetime - RETIREMENT_MARGIN;
        sqlx::query!("DELETE FROM signing_keys WHERE retired_at < $1", cutoff).execute(&self.pool).await?;
        let ids = sqlx::query_scalar!("SELECT id FROM signing_keys").fetch_all(&self.pool).await?;
        self.private.retain(&ids);
        self.public.retain(&ids);
        Ok(())
    }
}

/// Retires the current key, which still verifies its tokens, and returns the new one's id.
pub async fn rotate_key(pool: &PgPool, master_key: &MasterKey, now: DateTime) -> Result<Uuid> {
    let mut db = pool.begin().await?;
    // A key sealed with another master key than the replicas' would stop them all from signing.
    has_current(&mut db, master_key).await?;
    sqlx::query!("UPDATE signing_keys SET retired_at = $1 WHERE retired_at IS NULL", now)
        .execute(&mut *db)
        .await?;
    let id = add(&mut db, master_key).await?;
    db.commit().await?;
    Ok(id)
}

/// Fails if there is a current key that `master_key` cannot open.
async fn has_current(db: &mut PgConnection, master_key: &MasterKey) -> Result<bool> {
    db::take_turn(db, "signing keys").await?;
    let current = sqlx::query!("SELECT id, private_key FROM signing_keys WHERE retired_at IS NULL");
    let Some(current) = current.fetch_optional(db).await? else { return Ok(false) };
    master_key.open(current.id, &current.private_key)?;
    Ok(true)
}

async fn add(db: &mut PgConnection, master_key: &MasterKey) -> Result<Uuid> {
    let id = Uuid::new_v4();
    let key = KeyPair::generate(KeySize::Rsa2048).map_err(Error::internal)?;
    let sealed = master_key.seal(id, key.as_der().map_err(Error::internal)?.as_ref())?;
    let modulus = key.public_key().modulus().big_endian_without_leading_zero().to_vec();
    let exponent = key.public_key().exponent().big_endian_without_leading_zero().to_vec();
    sqlx::query!(
        "INSERT INTO signing_keys (id, modulus, exponent, private_key) VALUES ($1, $2, $3, $4)",
        id,
        modulus,
        exponent,
        sealed
    )
    .execute(&mut *db)
    .await?;
    Event::new("signing_key.created", id).record(db, Actor(None)).await?;
    Ok(id)
}

/// Parsed keys by id. A key never changes, so nothing here can go stale.
struct KeyCache<K>(RwLock<HashMap<Uuid, Arc<K>>>);

impl<K> Default for KeyCache<K> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K> KeyCache<K> {
    fn get(&self, id: Uuid) -> Option<Arc<K>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned()
    }

    fn keep(&self, id: Uuid, key: K) -> Arc<K> {
        Arc::clone(self.0.write().unwrap_or_else(PoisonError::into_inner).entry(id).or_insert(Arc::new(key)))
    }

    fn retain(&self, ids: &[Uuid]) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).retain(|id, _| ids.contains(id));
    }
}
