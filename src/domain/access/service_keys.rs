//! Named service keys: each lets one program use some of the administration on the private
//! listener.

use chrono::TimeDelta;
use serde::Serialize;
use serde_json::json;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ServiceKeyId;
use crate::base::input::{Name, input};
use crate::base::scope::Scopes;
use crate::base::secrets::{Digest, Secret};
use crate::domain::store::audit::{Actor, ServiceCredential};
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page, select};
use crate::domain::store::power::Power;
use crate::domain::store::records::{self, Record};

/// A busy key would otherwise cost a write with each call.
const LAST_USE_PRECISION: TimeDelta = TimeDelta::minutes(1);

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct ServiceKey {
    pub id: ServiceKeyId,
    pub name: String,
    pub scope: Scopes,
    pub expires_at: Option<DateTime>,
    pub revoked_at: Option<DateTime>,
    /// To the minute.
    pub last_used_at: Option<DateTime>,
    pub inserted_at: DateTime,
}

impl ServiceKey {
    pub fn has_expired(&self, now: DateTime) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }
}

impl Listed for ServiceKey {
    const SELECT: &str = "
        SELECT k.id, k.name, k.scope, k.expires_at, k.revoked_at, u.used_at AS last_used_at,
               k.inserted_at, k.digest
        FROM service_keys k
        LEFT JOIN service_key_uses u ON u.service_key_id = k.id";
}

impl Record for ServiceKey {
    const NAME: &str = "service_key";
    const TABLE: &str = "service_keys";

    type Id = ServiceKeyId;

    fn id(&self) -> ServiceKeyId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::ServiceKey(Power::of(&self.scope)))
    }
}

input! {
    pub struct ServiceKeyFilter { name: Option<String>, is_revoked: Option<bool> }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<ServiceKeyFilter>,
) -> Result<Page<ServiceKey>> {
    let add_conditions = |filter: &ServiceKeyFilter, query: &mut Conditions| {
        query
            .and("folded(name) = folded(?)", filter.name.as_ref())
            .and("(revoked_at IS NOT NULL) = ?", filter.is_revoked);
    };
    listing.fetch(db, add_conditions).await
}

/// The keys that have not been revoked, by name. With a `name`, there is at most one.
pub async fn unrevoked(db: &mut PgConnection, name: Option<&str>) -> Result<Vec<ServiceKey>> {
    let mut query = select::<ServiceKey>("*");
    query.and("folded(name) = folded(?)", name);
    query.0.push(" AND revoked_at IS NULL ORDER BY name");
    Ok(query.0.build_query_as().fetch_all(db).await?)
}

pub async fn find(db: &mut PgConnection, id: ServiceKeyId) -> Result<ServiceKey> {
    records::find(db, id).await
}

input! {
    pub struct NewServiceKey in "service_key" {
        name: Name,
        scope: Scopes,
        expires_at: Option<DateTime>,
    }
}

/// A key's record with the key itself, which is shown this once.
#[derive(Serialize, ToSchema)]
pub struct ServiceKeyWithValue {
    #[serde(flatten)]
    pub record: ServiceKey,
    pub key: Secret,
}

pub async fn create(
    db: &mut PgConnection,
    actor: Actor,
    now: DateTime,
    new: NewServiceKey,
) -> Result<ServiceKeyWithValue> {
    let scope = new.scope.split_at_commas();
    if let Err(unknown) = Power::ALL.scopes().must_cover(&scope) {
        let problem = format!("no route of the administration takes: {}", unknown.listed());
        return Err(Error::invalid("scope", "inclusion", problem));
    }
    if new.expires_at.is_some_and(|expiry| expiry <= now) {
        return Err(Error::invalid(
            "expires_at",
            "format",
            "must be in the future",
        ));
    }

    let key = Secret::generate();
    let id = sqlx::query_scalar!(
        r#"INSERT INTO service_keys (name, digest, scope, expires_at)
           VALUES ($1, $2, $3, $4)
           RETURNING id AS "id: ServiceKeyId""#,
        new.name.0,
        key.digest() as _,
        scope.as_str(),
        new.expires_at,
    )
    .fetch_one(&mut *db)
    .await?;
    let record = records::finish_creation(db, actor, id).await?;
    Ok(ServiceKeyWithValue { record, key })
}

/// Revoking a key again changes nothing.
pub async fn revoke(db: &mut PgConnection, actor: Actor, id: ServiceKeyId) -> Result<ServiceKey> {
    let key: ServiceKey = records::lock(db, id).await?;
    if key.revoked_at.is_none() {
        sqlx::query!(
            "UPDATE service_keys SET revoked_at = now() WHERE id = $1",
            id as _
        )
        .execute(&mut *db)
        .await?;
        records::event(&key, "revoked")
            .with_details(json!({"before": key}))
            .record(db, actor)
            .await?;
    }
    find(db, id).await
}

/// `None` if no named key has ever had this value. It is read for each call, and never cached.
pub(super) async fn authenticate(
    pool: &Pool,
    now: DateTime,
    presented: &str,
) -> Result<Option<ServiceCredential>> {
    let Some(key) = find_by_value(pool, presented).await? else {
        return Ok(None);
    };
    if key.revoked_at.is_some() || key.has_expired(now) {
        return Err(Reason::ServiceKeyRejected.hint("The key has expired or been revoked"));
    }

    let stale_before = now - LAST_USE_PRECISION;
    if key.last_used_at.is_none_or(|used| used <= stale_before) {
        sqlx::query!(
            "INSERT INTO service_key_uses AS uses VALUES ($1, $2)
             ON CONFLICT (service_key_id) DO UPDATE SET used_at = $2 WHERE uses.used_at <= $3",
            key.id as _,
            now,
            stale_before,
        )
        .execute(pool)
        .await?;
    }
    Ok(Some(ServiceCredential::Named {
        id: key.id,
        power: Power::of(&key.scope),
    }))
}

async fn find_by_value(pool: &Pool, value: &str) -> Result<Option<ServiceKey>> {
    let mut query = select::<ServiceKey>("*");
    query.and("digest = ?", Some(Digest::of(value)));
    Ok(query.0.build_query_as().fetch_optional(pool).await?)
}
