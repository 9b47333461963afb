//! Roles: named sets of scopes that a user holds at one client, or everywhere.

pub mod held;

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Reason, Result};
use crate::base::input::{Name, input};
use crate::base::scope::Scopes;
use crate::domain::records::{ByNameOrScope, Creatable, Edit, Editable, Listed, Record};
use crate::web::http::extract::Ids;

/// Fails unless the user's roles at this client and global roles, taken together, allow `scopes`.
pub async fn must_cover(
    db: &mut PgConnection,
    user_id: Uuid,
    client_id: Uuid,
    scopes: &Scopes,
) -> Result<()> {
    let held =
        sqlx::query_scalar!("SELECT string_agg(scope, ' ') FROM role_scopes($1, $2)", user_id, client_id);
    let held = Scopes::of(&held.fetch_one(db).await?.unwrap_or_default());
    held.must_cover(scopes)
        .map_err(|missing| Reason::RoleScopeMissing.lacking("The user's roles do not allow", missing))
}

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Role {
    id: Uuid,
    name: String,
    scope: Scopes,
    inserted_at: DateTime,
    updated_at: DateTime,
}

impl Listed for Role {
    const SELECT: &str = "SELECT id, name, scope, inserted_at, updated_at FROM roles";
    const ORDER: &str = "inserted_at, name";
    type Filter = ByNameOrScope;

    fn filter(filter: &ByNameOrScope, query: &mut Conditions) {
        filter.narrow(query);
    }
}

impl Record for Role {
    const NAME: &str = "role";
    const TABLE: &str = "roles";

    fn id(&self) -> Uuid {
        self.id
    }
}

input! {
    pub struct NewRole in "role" { name: Name, scope: Scopes }
}

impl Creatable for Role {
    type New = NewRole;

    async fn insert(db: &mut PgConnection, _: &Ids, new: NewRole) -> Result<Uuid> {
        let inserted = sqlx::query_scalar!(
            "INSERT INTO roles (name, scope) VALUES ($1, $2) RETURNING id",
            new.name.0,
            new.scope.as_str()
        );
        Ok(inserted.fetch_one(db).await?)
    }
}

input! {
    pub struct RoleChanges in "role" { name: Option<Name>, scope: Option<Scopes> }
}

impl Editable for Role {
    type Changes = RoleChanges;

    async fn update(&self, edit: Edit<'_>, changes: RoleChanges) -> Result<()> {
        sqlx::query!(
            "UPDATE roles SET name = coalesce($2, name), scope = $3, updated_at = now() WHERE id = $1",
            self.id,
            changes.name.map(|name| name.0),
            changes.scope.as_ref().unwrap_or(&self.scope).as_str(),
        )
        .execute(edit.db)
        .await?;
        Ok(())
    }
}
