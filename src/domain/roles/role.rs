//! A role itself: a name and its scopes.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::RoleId;
use crate::base::input::{Name, input};
use crate::base::scope::Scopes;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page};
use crate::domain::store::records::{self, Change, Record};
use crate::domain::store::scope_commas::ensure_no_new_commas;
use crate::domain::store::unique_names::{self, ByNameOrScope};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Role {
    pub id: RoleId,
    pub name: String,
    pub scope: Scopes,
    inserted_at: DateTime,
    updated_at: DateTime,
}

impl Listed for Role {
    const SELECT: &str = "SELECT id, name, scope, inserted_at, updated_at FROM roles";
    const ORDER: Order = Order::Ascending(&[Column::Time("inserted_at"), Column::Text("name")]);
}

impl Record for Role {
    const NAME: &str = "role";
    const TABLE: &str = "roles";

    type Id = RoleId;

    fn id(&self) -> RoleId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::Role(self.id))
    }
}

pub async fn list(db: &mut PgConnection, listing: Listing<ByNameOrScope>) -> Result<Page<Role>> {
    unique_names::list(db, listing).await
}

pub async fn all(db: &mut PgConnection) -> Result<Vec<Role>> {
    unique_names::all_by_name(db).await
}

pub async fn find(db: &mut PgConnection, id: RoleId) -> Result<Role> {
    records::find(db, id).await
}

input! {
    pub struct NewRole in "role" {
        name: Name,
        scope: Scopes,
    }
}

pub async fn create(db: &mut PgConnection, actor: Actor, new: NewRole) -> Result<Role> {
    ensure_no_new_commas(actor, "scope", &new.scope, None)?;
    unique_names::claim::<Role>(db, None, &new.name.0).await?;
    let id = sqlx::query_scalar!(
        r#"INSERT INTO roles (name, scope) VALUES ($1, $2) RETURNING id AS "id: RoleId""#,
        new.name.0,
        new.scope.as_str()
    )
    .fetch_one(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

input! {
    pub struct RoleChanges in "role" {
        name: Option<Name>,
        scope: Option<Scopes>,
    }
}

pub async fn update(
    db: &mut PgConnection,
    actor: Actor,
    id: RoleId,
    changes: RoleChanges,
) -> Result<Role> {
    let before = Change::<Role>::begin(db, actor, id).await?;
    if let Some(scope) = &changes.scope {
        ensure_no_new_commas(actor, "scope", scope, Some(&before.scope))?;
    }
    if let Some(Name(name)) = &changes.name {
        unique_names::claim::<Role>(db, Some(id), name).await?;
    }
    sqlx::query!(
        "UPDATE roles
         SET name = coalesce($2, name), scope = $3, updated_at = now()
         WHERE id = $1",
        id as _,
        changes.name.map(|name| name.0),
        changes.scope.as_ref().unwrap_or(&before.scope).as_str(),
    )
    .execute(&mut *db)
    .await?;
    before.finish(db, "updated").await
}

pub async fn delete(db: &mut PgConnection, actor: Actor, id: RoleId) -> Result<()> {
    records::delete::<Role>(db, actor, id).await?;
    Ok(())
}
