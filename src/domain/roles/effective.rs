//! The roles that count for a user at one client: those held there, and the global ones.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, RoleId, UserId};
use crate::base::scope::Scopes;
use crate::domain::store::batch::column;

/// Fails unless the user's roles at this client and global roles, taken together, allow `scopes`.
pub async fn must_cover(
    db: &mut PgConnection,
    user_id: UserId,
    client_id: ClientId,
    scopes: &Scopes,
) -> Result<()> {
    must_allow(&scopes_at(db, user_id, client_id).await?, scopes)
}

/// Like [`must_cover`], for a caller that has already read the scopes of the roles.
pub fn must_allow(role_scopes: &Scopes, scopes: &Scopes) -> Result<()> {
    role_scopes.must_cover(scopes).map_err(|missing| {
        Reason::RoleScopeMissing.lacking("The user's roles do not allow", missing)
    })
}

pub async fn scopes_at(
    db: &mut PgConnection,
    user_id: UserId,
    client_id: ClientId,
) -> Result<Scopes> {
    let mut scopes = scopes_of_each(db, &[(user_id, client_id)]).await?;
    Ok(scopes.pop().unwrap_or_default())
}

/// For each pair of user and client, in order, the scopes that the user's roles allow there.
pub async fn scopes_of_each(
    db: &mut PgConnection,
    holders: &[(UserId, ClientId)],
) -> Result<Vec<Scopes>> {
    let query = sqlx::query_scalar!(
        "SELECT (SELECT string_agg(scope, ' ') FROM held_roles(q.user_id, q.client_id))
         FROM unnest($1::uuid[], $2::uuid[]) WITH ORDINALITY q (user_id, client_id, n)
         ORDER BY q.n",
        &column(holders, |(user_id, _)| *user_id) as _,
        &column(holders, |(_, client_id)| *client_id) as _,
    );
    let texts = query.fetch_all(db).await?;
    Ok(texts
        .into_iter()
        .map(|text| Scopes::of(&text.unwrap_or_default()))
        .collect())
}

/// A role by its own id and name, with the client where it is held unless it is global.
#[derive(Clone, Serialize, ToSchema)]
pub struct EffectiveRole {
    id: RoleId,
    pub name: String,
    scope: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<ClientId>,
}

pub async fn at_client(
    db: &mut PgConnection,
    user_id: UserId,
    client_id: ClientId,
) -> Result<Vec<EffectiveRole>> {
    let found = sqlx::query_as!(
        EffectiveRole,
        r#"SELECT r.id, r.name, r.scope, h.client_id AS "client_id: _"
           FROM (
               SELECT role_id, client_id FROM user_roles WHERE user_id = $1 AND client_id = $2
               UNION ALL
               SELECT role_id, NULL FROM global_user_roles
               WHERE user_id = $1 AND global_role_counts($1, role_id, $2)
           ) h
           JOIN roles r ON r.id = h.role_id
           ORDER BY r.name"#,
        user_id as _,
        client_id as _
    );
    Ok(found.fetch_all(db).await?)
}
