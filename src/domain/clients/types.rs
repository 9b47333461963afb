//! Client types: the cap on a client's scopes, and its part in brokerage.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::db::in_use;
use crate::base::error::Result;
use crate::base::input::{Name, input};
use crate::base::scope::Scopes;
use crate::domain::records::{ByNameOrScope, Creatable, Edit, Editable, Listed, Record};
use crate::web::http::extract::Ids;

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct ClientType {
    id: Uuid,
    name: String,
    scope: Scopes,
    /// Its clients reach the API only through an MIS.
    access_over_broker: bool,
    /// Its clients are MIS: their secrets are API keys.
    validate_broker_scopes: bool,
    /// A confidant may approve its clients for a patient.
    allow_confidants: bool,
    inserted_at: DateTime,
    updated_at: DateTime,
}

impl Listed for ClientType {
    const SELECT: &str =
        "SELECT id, name, scope, access_over_broker, validate_broker_scopes, allow_confidants,
                                 inserted_at, updated_at FROM client_types";
    const ORDER: &str = "inserted_at, name";
    type Filter = ByNameOrScope;

    fn filter(filter: &ByNameOrScope, query: &mut Conditions) {
        filter.narrow(query);
    }
}

impl Record for ClientType {
    const NAME: &str = "client_type";
    const TABLE: &str = "client_types";

    fn id(&self) -> Uuid {
        self.id
    }
}

input! {
    pub struct NewType in "client_type" {
        name: Name,
        scope: Scopes,
        access_over_broker: Option<bool>,
        validate_broker_scopes: Option<bool>,
        allow_confidants: Option<bool>,
    }
}

impl Creatable for ClientType {
    type New = NewType;

    async fn insert(db: &mut PgConnection, _: &Ids, new: NewType) -> Result<Uuid> {
        let inserted = sqlx::query_scalar!(
            "INSERT INTO client_types (name, scope, access_over_broker, validate_broker_scopes, allow_confidants)
             VALUES ($1, $2, $3, $4, $5) RETURNING id",
            new.name.0,
            new.scope.as_str(),
            new.access_over_broker.unwrap_or(false),
            new.validate_broker_scopes.unwrap_or(false),
            new.allow_confidants.unwrap_or(false),
        );
        Ok(inserted.fetch_one(db).await?)
    }
}

input! {
    #[derive(Default)]
    pub struct TypeChanges in "client_type" {
        name: Option<Name>,
        scope: Option<Scopes>,
        access_over_broker: Option<bool>,
        validate_broker_scopes: Option<bool>,
        allow_confidants: Option<bool>,
    }
}

impl Editable for ClientType {
    type Changes = TypeChanges;

    async fn update(&self, edit: Edit<'_>, changes: TypeChanges) -> Result<()> {
        let updated = sqlx::query!(
            "UPDATE client_types SET name = coalesce($2, name), scope = $3, access_over_broker = $4,
                    validate_broker_scopes = $5, allow_confidants = $6, updated_at = now()
             WHERE id = $1",
            self.id,
            changes.name.map(|name| name.0),
            changes.scope.as_ref().unwrap_or(&self.scope).as_str(),
            changes.access_over_broker.unwrap_or(self.access_over_broker),
            changes.validate_broker_scopes.unwrap_or(self.validate_broker_scopes),
            changes.allow_confidants.unwrap_or(self.allow_confidants),
        );
        // Its clients' access type is tied to `access_over_broker`.
        updated.execute(edit.db).await.map_err(in_use)?;
        Ok(())
    }
}
