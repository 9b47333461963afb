//! The roles that count for a user at one client: those held there, and the global ones.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::base::error::{Reason, Result};
use crate::base::scope::Scopes;

/// Fails unless the user's roles at this client and global roles, taken together, allow `scopes`.
pub async fn must_cover(
    db: &mut PgConnection,
    user_id: Uuid,
    client_id: Uuid,
    scopes: &Scopes,
) -> Result<()> {
    scopes_at(db, user_id, client_id)
        .await?
        .must_cover(scopes)
        .map_err(|missing| Reason::RoleScopeMissing.lacking("The user's roles do not allow", missing))
}

pub async fn scopes_at(db: &mut PgConnection, user_id: Uuid, client_id: Uuid) -> Result<Scopes> {
    let held =
        sqlx::query_scalar!("SELECT string_agg(scope, ' ') FROM role_scopes($1, $2)", user_id, client_id);
    Ok(Scopes::of(&held.fetch_one(db).await?.unwrap_or_default()))
}

/// A role by its own id and name, with the client where it is held unless it is global.
#[derive(Clone, Serialize, ToSchema)]
pub struct EffectiveRole {
    id: Uuid,
    pub name: String,
    scope: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<Uuid>,
}

pub async fn at_client(db: &mut PgConnection, user_id: Uuid, client_id: Uuid) -> Result<Vec<EffectiveRole>> {
    let found = sqlx::query_as!(
        EffectiveRole,
        "SELECT r.id, r.name, r.scope, h.client_id
         FROM (
             SELECT role_id, client_id FROM user_roles WHERE user_id = $1 AND client_id = $2
             UNION ALL
             SELECT role_id, NULL FROM global_user_roles WHERE user_id = $1
         ) h
         JOIN roles r ON r.id = h.role_id
         ORDER BY r.name",
        user_id,
        client_id
    );
    Ok(found.fetch_all(db).await?)
}
