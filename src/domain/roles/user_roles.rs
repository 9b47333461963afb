//! The roles that a user holds at one client. Taking one away ends the user's sessions there.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::global_roles::GlobalUserRole;
use super::role::Role;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{ClientId, RoleId, UserId, UserRoleId};
use crate::base::input::input;
use crate::domain::sessions::{self, EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page};
use crate::domain::store::records::{self, Record};
use crate::domain::store::unique_names;

/// A role at one client.
#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct UserRole {
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub role: GlobalUserRole,
    pub client_id: ClientId,
    pub client_name: String,
    /// The same as `inserted_at`.
    pub created_at: DateTime,
}

impl Listed for UserRole {
    const SELECT: &str = "
        SELECT h.id, h.user_id, h.client_id, h.role_id, r.name AS role_name, r.scope,
               c.name AS client_name, h.inserted_at AS created_at, h.inserted_at, h.updated_at
        FROM user_roles h
        LEFT JOIN roles r ON r.id = h.role_id
        LEFT JOIN clients c ON c.id = h.client_id";
}

impl Record for UserRole {
    const NAME: &str = "user_role";
    const TABLE: &str = "user_roles";

    type Id = UserRoleId;

    fn id(&self) -> UserRoleId {
        self.role.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::Grant(self.role.user_id, self.client_id))
    }

    fn client_id(&self) -> Option<ClientId> {
        Some(self.client_id)
    }
}

input! {
    pub struct UserRoleFilter {
        user_id: Option<UserId>,
        user_ids: Option<Vec<UserId>>,
        client_id: Option<ClientId>,
        role_id: Option<RoleId>,
    }
}

/// In every function of this module, an `owner` limits the call to that user's roles.
pub async fn list(
    db: &mut PgConnection,
    owner: Option<UserId>,
    listing: Listing<UserRoleFilter>,
) -> Result<Page<UserRole>> {
    if let Some(user_id) = owner {
        records::ensure_user_exists(db, user_id).await?;
    }
    let add_conditions = |filter: &UserRoleFilter, query: &mut Conditions| {
        query
            .and("user_id = ?", owner)
            .and("user_id = ?", filter.user_id)
            .and("user_id = ANY(?)", filter.user_ids.as_ref())
            .and("client_id = ?", filter.client_id)
            .and("role_id = ?", filter.role_id);
    };
    listing.fetch(db, add_conditions).await
}

pub async fn find(
    db: &mut PgConnection,
    owner: Option<UserId>,
    id: UserRoleId,
) -> Result<UserRole> {
    records::find_owned(db, id, |user_role: &UserRole| {
        owner.is_none_or(|owner| owner == user_role.role.user_id)
    })
    .await
}

input! {
    pub struct NewUserRole in "user_role" {
        client_id: ClientId,
        role_id: RoleId,
    }
}

pub async fn grant(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    new: NewUserRole,
) -> Result<UserRole> {
    records::ensure_user_exists(db, user_id).await?;
    let id = sqlx::query_scalar!(
        r#"INSERT INTO user_roles (user_id, client_id, role_id)
           VALUES ($1, $2, $3)
           RETURNING id AS "id: UserRoleId""#,
        user_id as _,
        new.client_id as _,
        new.role_id as _
    )
    .fetch_one(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

pub async fn revoke(
    db: &mut PgConnection,
    actor: Actor,
    owner: Option<UserId>,
    id: UserRoleId,
) -> Result<()> {
    let user_id = find(db, owner, id).await?.role.user_id;
    sessions::lock_user(db, user_id).await?;
    let revoked: UserRole = records::delete(db, actor, id).await?;
    let sessions = SessionSelector::of_user(user_id).at_client(Some(revoked.client_id));
    sessions.end(db, EndReason::RoleRemoved, actor).await
}

input! {
    /// Selects which of a user's roles to take away. With no field set, it selects every role that
    /// the user holds at any client.
    pub struct Dismissal {
        role_name: Option<String>,
        role_id: Option<RoleId>,
        client_id: Option<ClientId>,
    }
}

pub async fn dismiss(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    filter: Dismissal,
) -> Result<()> {
    records::ensure_user_exists(db, user_id).await?;
    sessions::lock_user(db, user_id).await?;

    let mut named_role_id = None;
    if let Some(name) = &filter.role_name {
        named_role_id = unique_names::find::<Role>(db, name).await?;
        if named_role_id.is_none() {
            return Ok(());
        }
    }

    let ids = sqlx::query_scalar!(
        r#"SELECT h.id AS "id: UserRoleId" FROM user_roles h
           WHERE h.user_id = $1
             AND h.role_id = coalesce($2, h.role_id)
             AND h.role_id = coalesce($3, h.role_id)
             AND h.client_id = coalesce($4, h.client_id)"#,
        user_id as _,
        named_role_id as _,
        filter.role_id as _,
        filter.client_id as _,
    );
    for id in ids.fetch_all(&mut *db).await? {
        revoke(db, actor, Some(user_id), id).await?;
    }
    Ok(())
}
