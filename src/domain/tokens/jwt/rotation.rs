//! Rotating signing keys. A key is first published as the next key (`retired_at` is infinity), then
//! becomes the current key (`retired_at` is null), and is finally retired.
//!
//! Verifiers cache the key set for minutes, so they would not know a key that began to sign as soon
//! as it was created.

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::KeyPair as _;
use sqlx::PgConnection;

use crate::base::db::{self, Pool};
use crate::base::error::{Error, Result};
use crate::base::ids::{SigningKeyId, new_id};
use crate::base::secrets::MasterKey;
use crate::domain::store::audit::{Actor, Event};

pub struct Rotation {
    pub key_id: SigningKeyId,
    /// True if the new key replaces another and has been published for less than ten minutes, so
    /// that some verifiers may not know it yet.
    pub is_early: bool,
}

/// Retires the current key, which still verifies its tokens. The next one takes its place.
pub async fn rotate_key(pool: &Pool, master_key: &MasterKey) -> Result<Rotation> {
    let mut db = pool.begin().await?;
    let keys = KeysInUse::lock(&mut db, master_key).await?;
    if !keys.has_next {
        add_next(&mut db, Actor::Operator, master_key).await?;
    }
    let promoted = promote_next(&mut db, Actor::Operator).await?;
    add_next(&mut db, Actor::Operator, master_key).await?;
    db.commit().await?;
    Ok(Rotation {
        is_early: promoted.is_early && keys.has_current,
        ..promoted
    })
}

pub(super) async fn add_missing(pool: &Pool, master_key: &MasterKey) -> Result<()> {
    let mut db = pool.begin().await?;
    let keys = KeysInUse::lock(&mut db, master_key).await?;
    if !keys.has_next {
        add_next(&mut db, Actor::Unnamed, master_key).await?;
    }
    if !keys.has_current {
        promote_next(&mut db, Actor::Unnamed).await?;
        add_next(&mut db, Actor::Unnamed, master_key).await?;
    }
    Ok(db.commit().await?)
}

struct KeysInUse {
    has_current: bool,
    has_next: bool,
}

impl KeysInUse {
    /// Takes the advisory lock, and reports which keys exist. Fails unless `master_key` opens them,
    /// because a new key sealed with a different master key would stop every replica from signing.
    async fn lock(db: &mut PgConnection, master_key: &MasterKey) -> Result<Self> {
        db::advisory_lock(db, "signing keys").await?;
        let keys = sqlx::query!(
            r#"SELECT id, private_key, retired_at IS NULL AS "is_current!"
               FROM signing_keys
               WHERE retired_at IS NULL OR retired_at = 'infinity'"#
        );
        let keys = keys.fetch_all(db).await?;
        for key in &keys {
            master_key.open(key.id, &key.private_key)?;
        }
        Ok(Self {
            has_current: keys.iter().any(|key| key.is_current),
            has_next: keys.iter().any(|key| !key.is_current),
        })
    }
}

async fn promote_next(db: &mut PgConnection, actor: Actor) -> Result<Rotation> {
    sqlx::query!("UPDATE signing_keys SET retired_at = now() WHERE retired_at IS NULL")
        .execute(&mut *db)
        .await?;
    let promoted = sqlx::query_as!(
        Rotation,
        r#"UPDATE signing_keys
           SET retired_at = NULL
           WHERE retired_at = 'infinity'
           RETURNING id AS key_id, inserted_at > now() - interval '10 minutes' AS "is_early!""#
    );
    let promoted = promoted.fetch_one(&mut *db).await?;
    Event::new("signing_key.activated", promoted.key_id)
        .record(db, actor)
        .await?;
    Ok(promoted)
}

async fn add_next(db: &mut PgConnection, actor: Actor, master_key: &MasterKey) -> Result<()> {
    let id = new_id();
    let generated = tokio::task::spawn_blocking(|| KeyPair::generate(KeySize::Rsa2048)).await;
    let key = generated
        .map_err(Error::internal)?
        .map_err(Error::internal)?;
    let sealed = master_key.seal(id, key.as_der().map_err(Error::internal)?.as_ref())?;
    let public_key = key.public_key();
    let modulus = public_key
        .modulus()
        .big_endian_without_leading_zero()
        .to_vec();
    let exponent = public_key
        .exponent()
        .big_endian_without_leading_zero()
        .to_vec();

    sqlx::query!(
        "INSERT INTO signing_keys (id, modulus, exponent, private_key, retired_at)
         VALUES ($1, $2, $3, $4, 'infinity')",
        id,
        modulus,
        exponent,
        sealed
    )
    .execute(&mut *db)
    .await?;
    Event::new("signing_key.created", id)
        .record(db, actor)
        .await
}
