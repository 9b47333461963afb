//! Client types, which limit a client's scopes and say whether it needs a broker, is one, or
//! is the administrators'.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::in_use;
use crate::base::error::Result;
use crate::base::ids::ClientTypeId;
use crate::base::input::{Name, input};
use crate::base::scope::Scopes;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page};
use crate::domain::store::records::{self, Change, Record};
use crate::domain::store::scope_commas::ensure_no_new_commas;
use crate::domain::store::unique_names::{self, ByNameOrScope};

/// The one type that is known by its name: patients' apps that identify people themselves.
pub const TRUSTED_APPS: &str = "TRUSTED_PIS";

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct ClientType {
    pub id: ClientTypeId,
    pub name: String,
    pub scope: Scopes,
    /// Its clients reach the API only through an MIS.
    pub access_over_broker: bool,
    /// Its clients are MIS: their secrets are API keys.
    pub validate_broker_scopes: bool,
    /// A confidant may approve its clients for a patient.
    pub allow_confidants: bool,
    /// Its clients' tokens administer this service.
    #[schema(required = false)]
    pub is_admin: bool,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

impl Listed for ClientType {
    const SELECT: &str = "
        SELECT id, name, scope, access_over_broker, validate_broker_scopes, allow_confidants,
               is_admin, inserted_at, updated_at
        FROM client_types";
    const ORDER: Order = Order::Ascending(&[Column::Time("inserted_at"), Column::Text("name")]);
}

impl Record for ClientType {
    const NAME: &str = "client_type";
    const TABLE: &str = "client_types";

    type Id = ClientTypeId;

    fn id(&self) -> ClientTypeId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::ClientType(self.id))
    }
}

pub async fn list(
    db: &mut PgConnection,
    listing: Listing<ByNameOrScope>,
) -> Result<Page<ClientType>> {
    unique_names::list(db, listing).await
}

pub async fn all(db: &mut PgConnection) -> Result<Vec<ClientType>> {
    unique_names::all_by_name(db).await
}

pub async fn find(db: &mut PgConnection, id: ClientTypeId) -> Result<ClientType> {
    records::find(db, id).await
}

input! {
    pub struct NewType in "client_type" {
        name: Name,
        scope: Scopes,
        access_over_broker: Option<bool>,
        validate_broker_scopes: Option<bool>,
        allow_confidants: Option<bool>,
        is_admin: Option<bool>,
    }
}

pub async fn create(db: &mut PgConnection, actor: Actor, new: NewType) -> Result<ClientType> {
    ensure_no_new_commas(actor, "scope", &new.scope, None)?;
    unique_names::claim::<ClientType>(db, None, &new.name.0).await?;
    let id = sqlx::query_scalar!(
        r#"INSERT INTO client_types
               (name, scope, access_over_broker, validate_broker_scopes, allow_confidants, is_admin)
           VALUES ($1, $2, $3, $4, $5, $6)
           RETURNING id AS "id: ClientTypeId""#,
        new.name.0,
        new.scope.as_str(),
        new.access_over_broker.unwrap_or(false),
        new.validate_broker_scopes.unwrap_or(false),
        new.allow_confidants.unwrap_or(false),
        new.is_admin.unwrap_or(false),
    )
    .fetch_one(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

input! {
    #[derive(Default)]
    pub struct TypeChanges in "client_type" {
        name: Option<Name>,
        scope: Option<Scopes>,
        access_over_broker: Option<bool>,
        validate_broker_scopes: Option<bool>,
        allow_confidants: Option<bool>,
        is_admin: Option<bool>,
    }
}

pub async fn update(
    db: &mut PgConnection,
    actor: Actor,
    id: ClientTypeId,
    changes: TypeChanges,
) -> Result<ClientType> {
    let before = Change::<ClientType>::begin(db, actor, id).await?;
    if let Some(scope) = &changes.scope {
        ensure_no_new_commas(actor, "scope", scope, Some(&before.scope))?;
    }
    if let Some(Name(name)) = &changes.name {
        unique_names::claim::<ClientType>(db, Some(id), name).await?;
    }
    sqlx::query!(
        "UPDATE client_types
         SET name = coalesce($2, name),
             scope = $3,
             access_over_broker = $4,
             validate_broker_scopes = $5,
             allow_confidants = $6,
             is_admin = $7,
             updated_at = now()
         WHERE id = $1",
        id as _,
        changes.name.map(|name| name.0),
        changes.scope.as_ref().unwrap_or(&before.scope).as_str(),
        changes
            .access_over_broker
            .unwrap_or(before.access_over_broker),
        changes
            .validate_broker_scopes
            .unwrap_or(before.validate_broker_scopes),
        changes.allow_confidants.unwrap_or(before.allow_confidants),
        changes.is_admin.unwrap_or(before.is_admin),
    )
    .execute(&mut *db)
    .await
    // A foreign key ties each client's access type to `access_over_broker`.
    .map_err(in_use)?;
    before.finish(db, "updated").await
}

pub async fn delete(db: &mut PgConnection, actor: Actor, id: ClientTypeId) -> Result<()> {
    records::delete::<ClientType>(db, actor, id).await?;
    Ok(())
}
