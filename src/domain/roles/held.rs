//! Who holds which role. Taking a role away ends the sessions that could rest on it.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::Result;
use crate::base::input::input;
use crate::base::scope::Scopes;
use crate::domain::audit::Actor;
use crate::domain::records::{Creatable, Listed, Record};
use crate::domain::sessions::{EndReason, Sessions};
use crate::domain::{records, sessions};
use crate::web::http::extract::Ids;

/// A role that counts at every client.
#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct GlobalUserRole {
    id: Uuid,
    user_id: Uuid,
    role_id: Uuid,
    role_name: String,
    scope: Scopes,
    inserted_at: DateTime,
    updated_at: DateTime,
}

/// A role at one client.
#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct UserRole {
    #[serde(flatten)]
    #[sqlx(flatten)]
    role: GlobalUserRole,
    client_id: Uuid,
    client_name: String,
    /// The same as `inserted_at`.
    created_at: DateTime,
}

input! {
    pub struct Filter {
        user_id: Option<Uuid>,
        user_ids: Option<Vec<Uuid>>,
        client_id: Option<Uuid>,
        role_id: Option<Uuid>,
    }
}

impl Listed for UserRole {
    const SELECT: &str = "SELECT h.id, h.user_id, h.client_id, h.role_id, r.name AS role_name, r.scope,
                                 c.name AS client_name, h.inserted_at AS created_at, h.inserted_at, h.updated_at
                          FROM user_roles h
                          LEFT JOIN roles r ON r.id = h.role_id
                          LEFT JOIN clients c ON c.id = h.client_id";
    type Filter = Filter;

    fn filter(filter: &Filter, query: &mut Conditions) {
        query
            .and("user_id = ?", filter.user_id)
            .and("user_id = ANY(?)", filter.user_ids.as_ref())
            .and("client_id = ?", filter.client_id)
            .and("role_id = ?", filter.role_id);
    }
}

impl Record for UserRole {
    const NAME: &str = "user_role";
    const TABLE: &str = "user_roles";

    fn id(&self) -> Uuid {
        self.role.id
    }

    fn client_id(&self) -> Option<Uuid> {
        Some(self.client_id)
    }

    async fn lock_users(&self, db: &mut PgConnection) -> Result<()> {
        sessions::lock_user(db, self.role.user_id).await
    }

    async fn after_delete(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        let sessions = Sessions::of_user(self.role.user_id).at_client(Some(self.client_id));
        sessions.end(db, EndReason::RoleRemoved, actor).await
    }
}

input! {
    pub struct NewUserRole in "user_role" { client_id: Uuid, role_id: Uuid }
}

impl Creatable for UserRole {
    type New = NewUserRole;

    async fn insert(db: &mut PgConnection, path: &Ids, new: NewUserRole) -> Result<Uuid> {
        let inserted = sqlx::query_scalar!(
            "INSERT INTO user_roles (user_id, client_id, role_id) VALUES ($1, $2, $3) RETURNING id",
            path.named("user_id")?,
            new.client_id,
            new.role_id
        );
        Ok(inserted.fetch_one(db).await?)
    }
}

input! {
    /// Which of a user's roles to take away. With no field, all that they hold at any client.
    pub struct Dismissal { role_name: Option<String>, role_id: Option<Uuid>, client_id: Option<Uuid> }
}

pub async fn dismiss(db: &mut PgConnection, actor: Actor, user_id: Uuid, which: Dismissal) -> Result<()> {
    sessions::lock_user(db, user_id).await?;
    let held = sqlx::query_scalar!(
        "SELECT h.id
         FROM user_roles h
         JOIN roles r ON r.id = h.role_id
         WHERE h.user_id = $1
           AND lower(r.name) = lower(coalesce($2, r.name))
           AND h.role_id = coalesce($3, h.role_id)
           AND h.client_id = coalesce($4, h.client_id)",
        user_id,
        which.role_name,
        which.role_id,
        which.client_id,
    );
    for id in held.fetch_all(&mut *db).await? {
        records::delete::<UserRole>(db, actor, &Ids::of("id", id)).await?;
    }
    Ok(())
}

input! {
    pub struct GlobalFilter { role_id: Option<Uuid> }
}

impl Listed for GlobalUserRole {
    const SELECT: &str =
        "SELECT h.id, h.user_id, h.role_id, r.name AS role_name, r.scope, h.inserted_at, h.updated_at
                          FROM global_user_roles h LEFT JOIN roles r ON r.id = h.role_id";
    type Filter = GlobalFilter;

    fn filter(filter: &GlobalFilter, query: &mut Conditions) {
        query.and("role_id = ?", filter.role_id);
    }
}

impl Record for GlobalUserRole {
    const NAME: &str = "global_user_role";
    const TABLE: &str = "global_user_roles";

    fn id(&self) -> Uuid {
        self.id
    }

    async fn after_delete(&self, db: &mut PgConnection, actor: Actor) -> Result<()> {
        Sessions::of_user(self.user_id).end(db, EndReason::RoleRemoved, actor).await
    }
}

input! {
    pub struct NewGlobalRole in "global_user_role" { role_id: Uuid }
}

impl Creatable for GlobalUserRole {
    type New = NewGlobalRole;

    async fn insert(db: &mut PgConnection, path: &Ids, new: NewGlobalRole) -> Result<Uuid> {
        let inserted = sqlx::query_scalar!(
            "INSERT INTO global_user_roles (user_id, role_id) VALUES ($1, $2) RETURNING id",
            path.named("user_id")?,
            new.role_id
        );
        Ok(inserted.fetch_one(db).await?)
    }
}

/// Granting a global role that the user has is no change: a patient's registration can be sent again.
pub async fn grant_globally(
    db: &mut PgConnection,
    actor: Actor,
    user_id: Uuid,
    new: NewGlobalRole,
) -> Result<GlobalUserRole> {
    sessions::lock_user(db, user_id).await?;
    let mut held = Conditions::on(GlobalUserRole::SELECT);
    held.and("user_id = ?", Some(user_id)).and("role_id = ?", Some(new.role_id));
    match held.0.build_query_as().fetch_optional(&mut *db).await? {
        Some(existing) => Ok(existing),
        None => records::create(db, actor, &Ids::of("user_id", user_id), new).await,
    }
}

/// A role by its own id and name, with the client where it is held unless it is global.
#[derive(Serialize)]
pub struct HeldRole {
    id: Uuid,
    name: String,
    scope: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<Uuid>,
}

/// The user's roles at this client, and global ones.
pub async fn at_client(db: &mut PgConnection, user_id: Uuid, client_id: Uuid) -> Result<Vec<HeldRole>> {
    let found = sqlx::query_as!(
        HeldRole,
        "SELECT r.id, r.name, r.scope, h.client_id
         FROM (SELECT role_id, client_id FROM user_roles WHERE user_id = $1 AND client_id = $2
               UNION ALL SELECT role_id, NULL FROM global_user_roles WHERE user_id = $1) h
         JOIN roles r ON r.id = h.role_id ORDER BY r.name",
        user_id,
        client_id
    );
    Ok(found.fetch_all(db).await?)
}
