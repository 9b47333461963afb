//! The roles that a user holds at every client. Taking one away ends all of the user's sessions.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::ids::{RoleId, UserId, UserRoleId};
use crate::base::input::input;
use crate::base::scope::Scopes;
use crate::domain::sessions::{self, EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page, select};
use crate::domain::store::records::{self, Record};

/// A role that counts at every client.
#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct GlobalUserRole {
    pub id: UserRoleId,
    pub user_id: UserId,
    pub role_id: RoleId,
    pub role_name: String,
    pub scope: Scopes,
    pub inserted_at: DateTime,
    pub updated_at: DateTime,
}

impl Listed for GlobalUserRole {
    const SELECT: &str = "
        SELECT h.id, h.user_id, h.role_id, r.name AS role_name, r.scope, h.inserted_at, h.updated_at
        FROM global_user_roles h
        LEFT JOIN roles r ON r.id = h.role_id";
}

impl Record for GlobalUserRole {
    const NAME: &str = "global_user_role";
    const TABLE: &str = "global_user_roles";

    type Id = UserRoleId;

    fn id(&self) -> UserRoleId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::GlobalGrant(self.user_id, self.role_id))
    }
}

input! {
    pub struct GlobalRoleFilter { role_id: Option<RoleId> }
}

pub async fn list(
    db: &mut PgConnection,
    user_id: UserId,
    listing: Listing<GlobalRoleFilter>,
) -> Result<Page<GlobalUserRole>> {
    records::ensure_user_exists(db, user_id).await?;
    let add_conditions = |filter: &GlobalRoleFilter, query: &mut Conditions| {
        query
            .and("user_id = ?", Some(user_id))
            .and("role_id = ?", filter.role_id);
    };
    listing.fetch(db, add_conditions).await
}

pub async fn find(
    db: &mut PgConnection,
    user_id: UserId,
    id: UserRoleId,
) -> Result<GlobalUserRole> {
    records::find_owned(db, id, |role: &GlobalUserRole| role.user_id == user_id).await
}

input! {
    pub struct NewGlobalRole in "global_user_role" { role_id: RoleId }
}

/// Granting a role that the user already has changes nothing, so that a patient's registration can
/// be sent again.
pub async fn grant(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    new: NewGlobalRole,
) -> Result<GlobalUserRole> {
    sessions::lock_user(db, user_id).await?;
    records::ensure_user_exists(db, user_id).await?;

    let mut query = select::<GlobalUserRole>("*");
    query
        .and("user_id = ?", Some(user_id))
        .and("role_id = ?", Some(new.role_id));
    if let Some(existing) = query.0.build_query_as().fetch_optional(&mut *db).await? {
        return Ok(existing);
    }

    let id = sqlx::query_scalar!(
        r#"INSERT INTO global_user_roles (user_id, role_id)
           VALUES ($1, $2)
           RETURNING id AS "id: UserRoleId""#,
        user_id as _,
        new.role_id as _
    )
    .fetch_one(&mut *db)
    .await?;
    records::finish_creation(db, actor, id).await
}

pub async fn revoke(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    id: UserRoleId,
) -> Result<()> {
    find(db, user_id, id).await?;
    records::delete::<GlobalUserRole>(db, actor, id).await?;
    SessionSelector::of_user(user_id)
        .end(db, EndReason::RoleRemoved, actor)
        .await
}
