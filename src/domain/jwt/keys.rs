//! Signing keys. They live in the database, so every replica signs with the newest and knows the rest.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::KeyPair as _;
use chrono::TimeDelta;
use jsonwebtoken::DecodingKey;
use serde::Serialize;
use sqlx::{PgConnection, PgPool};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db;
use crate::base::error::{Error, Result};
use crate::base::seal::MasterKey;
use crate::base::secret::base64url;
use crate::domain::audit::{Actor, Event};
use crate::web::app::App;

/// Covers clocks that differ, and a token that was being signed as its key retired.
const RETIREMENT_MARGIN: TimeDelta = TimeDelta::minutes(10);

/// Parsed keys by id. A key never changes, so nothing here can go stale.
#[derive(Default)]
pub struct KeyCache {
    private: Cached<KeyPair>,
    public: Cached<DecodingKey>,
}

struct Cached<K>(RwLock<HashMap<Uuid, Arc<K>>>);

impl<K> Default for Cached<K> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K> Cached<K> {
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

impl KeyCache {
    pub async fn private(&self, app: &App, id: Uuid) -> Result<Arc<KeyPair>> {
        if let Some(key) = self.private.get(id) {
            return Ok(key);
        }
        let sealed = sqlx::query_scalar!("SELECT private_key FROM signing_keys WHERE id = $1", id);
        let der = app.config.master_key()?.open(id, &sealed.fetch_one(&app.pool).await?)?;
        Ok(self.private.keep(id, KeyPair::from_pkcs8(&der).map_err(Error::internal)?))
    }

    pub async fn public(&self, app: &App, id: Uuid) -> Result<Option<Arc<DecodingKey>>> {
        if let Some(key) = self.public.get(id) {
            return Ok(Some(key));
        }
        let row = sqlx::query!("SELECT modulus, exponent FROM signing_keys WHERE id = $1", id);
        let key = row.fetch_optional(&app.pool).await?;
        Ok(key.map(|key| {
            self.public.keep(id, DecodingKey::from_rsa_raw_components(&key.modulus, &key.exponent))
        }))
    }
}

/// Makes the first key if tokens need one, and proves that the master key opens the current one.
pub async fn prepare(app: &App) -> Result<()> {
    let mut db = app.pool.begin().await?;
    if let Some(master_key) = &app.config.master_key
        && !has_current(&mut db, master_key).await?
        && app.config.access_token_jwt
    {
        add(&mut db, master_key).await?;
    }
    Ok(db.commit().await?)
}

/// Retires the current key, which still verifies its tokens, and returns the new one's id.
pub async fn rotate(pool: &PgPool, master_key: &MasterKey, now: DateTime) -> Result<Uuid> {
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
    let opened = current.fetch_optional(db).await?.map(|key| master_key.open(key.id, &key.private_key));
    Ok(opened.transpose()?.is_some())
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

/// Drops the keys whose last token has expired, here and in the database.
pub async fn prune(app: &App) -> Result<()> {
    let cutoff = app.now() - app.config.access_lifetime - RETIREMENT_MARGIN;
    sqlx::query!("DELETE FROM signing_keys WHERE retired_at < $1", cutoff).execute(&app.pool).await?;
    let ids = sqlx::query_scalar!("SELECT id FROM signing_keys").fetch_all(&app.pool).await?;
    app.keys.private.retain(&ids);
    app.keys.public.retain(&ids);
    Ok(())
}

/// RFC 7517.
#[derive(Serialize, ToSchema)]
pub struct KeySet {
    keys: Vec<PublicKey>,
}

#[derive(Serialize, ToSchema)]
struct PublicKey {
    kid: Uuid,
    kty: &'static str,
    r#use: &'static str,
    alg: &'static str,
    n: String,
    e: String,
}

pub async fn key_set(pool: &PgPool) -> Result<KeySet> {
    let rows = sqlx::query!("SELECT id, modulus, exponent FROM signing_keys ORDER BY inserted_at DESC");
    let keys = rows.fetch_all(pool).await?.into_iter().map(|key| {
        let (n, e) = (base64url(key.modulus), base64url(key.exponent));
        PublicKey { kid: key.id, kty: "RSA", r#use: "sig", alg: "RS512", n, e }
    });
    Ok(KeySet { keys: keys.collect() })
}
