//! Creating an administrator, or restoring whatever an existing one needs to sign in.

use serde_json::json;
use sqlx::PgConnection;

use super::catalog::{self, Report};
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::{ClientId, ClientTypeId, RoleId};
use crate::base::input::{Email, from_json};
use crate::base::scope::Scopes;
use crate::domain::clients;
use crate::domain::people::credential_change::CredentialChange;
use crate::domain::people::factors::passkeys;
use crate::domain::people::users::{self, Account, NewUser, PasswordHash};
use crate::domain::store::audit::{Actor, Event};

/// The name of the role, and the name that the client type is created with.
pub const ADMIN: &str = "MITHRIL ADMIN";
const CLIENT_NAME: &str = "Mithril administration";

/// Creates or unblocks the user with this address, sets the `password`, resets their second
/// factors, and gives them a role with `scope` at an administrators' client. Returns that client's
/// id.
pub async fn restore_administrator(
    db: &mut PgConnection,
    now: DateTime,
    email: &Email,
    password: PasswordHash,
    scope: &Scopes,
) -> Result<ClientId> {
    let (type_id, role_id) = restore_type_and_role(db, scope).await?;
    let client_id = restore_client(db, type_id).await?;

    let user_id = match Account::by_email(db, &email.0).await? {
        Some(account) => {
            users::set_password(
                db,
                Actor::Operator,
                now,
                account.id,
                password,
                CredentialChange::Password,
            )
            .await?;
            account.id
        }
        None => {
            let new = NewUser {
                email: Some(email.clone()),
                tax_id: None,
                person_id: None,
                settings: None,
            };
            users::create(db, Actor::Operator, now, new, Some(password))
                .await?
                .id
        }
    };

    sqlx::query!(
        "WITH unblocked AS (
             UPDATE users SET is_blocked = false, block_reason = NULL WHERE id = $1
         ), emptied AS (
             UPDATE authentication_factors SET phone = NULL, seed = NULL WHERE user_id = $1
         )
         INSERT INTO user_roles (user_id, client_id, role_id)
         VALUES ($1, $2, $3)
         ON CONFLICT DO NOTHING",
        user_id as _,
        client_id as _,
        role_id as _
    )
    .execute(&mut *db)
    .await?;
    passkeys::delete_all(db, Actor::Operator, user_id).await?;

    let event = Event::new("administrator.bootstrapped", user_id).at_client(client_id);
    event
        .with_details(json!({"scope": scope}))
        .record(db, Actor::Operator)
        .await?;
    Ok(client_id)
}

/// Applies the built-in catalogue if the database has no clients. Once it has some, applying the
/// catalogue could widen someone's access, so the operator must ask for that.
pub async fn apply_catalog_if_new(db: &mut PgConnection) -> Result<Option<Report>> {
    let has_clients = sqlx::query_scalar!(r#"SELECT EXISTS (SELECT FROM clients) AS "any!""#);
    if has_clients.fetch_one(&mut *db).await? {
        return Ok(None);
    }
    Ok(Some(catalog::apply_built_in(db, Actor::Operator).await?))
}

/// Creates the administrators' client type and role if they are missing, and adds the `needed`
/// scopes to both. Returns their ids.
pub async fn restore_type_and_role(
    db: &mut PgConnection,
    needed: &Scopes,
) -> Result<(ClientTypeId, RoleId)> {
    // The type may have been renamed, and there may be several.
    let type_name = sqlx::query_scalar!(
        "SELECT name FROM client_types WHERE is_admin ORDER BY inserted_at, id LIMIT 1"
    );
    let type_name = type_name.fetch_optional(&mut *db).await?;
    let type_name = type_name.as_deref().unwrap_or(ADMIN);
    let current = sqlx::query!(
        "SELECT (SELECT scope FROM client_types WHERE lower(name) = lower($1)) AS by_type,
                (SELECT scope FROM roles WHERE lower(name) = lower($2)) AS by_role",
        type_name,
        ADMIN
    )
    .fetch_one(&mut *db)
    .await?;
    let with_needed =
        |current: Option<String>| Scopes::of(&current.unwrap_or_default()).union(needed);
    let ids = sqlx::query!(
        r#"WITH type AS (
               INSERT INTO client_types (name, scope, is_admin)
               VALUES ($4, $2, true)
               ON CONFLICT (lower(name)) DO UPDATE SET scope = $2, is_admin = true
               RETURNING id
           ), role AS (
               INSERT INTO roles (name, scope)
               VALUES ($1, $3)
               ON CONFLICT (lower(name)) DO UPDATE SET scope = $3
               RETURNING id
           )
           SELECT type.id AS "type_id: ClientTypeId", role.id AS "role_id: RoleId"
           FROM type, role"#,
        ADMIN,
        with_needed(current.by_type) as _,
        with_needed(current.by_role) as _,
        type_name,
    )
    .fetch_one(db)
    .await?;
    Ok((ids.type_id, ids.role_id))
}

/// Unblocks the oldest client of this type and allows it the password grant, or creates a client if
/// there is none. An imported client that needs a broker is skipped, because an administrator could
/// not use it.
async fn restore_client(db: &mut PgConnection, type_id: ClientTypeId) -> Result<ClientId> {
    let restored = sqlx::query_scalar!(
        r#"UPDATE clients
           SET is_blocked = false,
               block_reason = NULL,
               priv_settings = priv_settings || '{"allowed_grant_types": ["password"]}'
           WHERE id = (SELECT id
                       FROM clients
                       WHERE client_type_id = $1 AND NOT (over_broker AND has_own_access_type)
                       ORDER BY over_broker, inserted_at, id
                       LIMIT 1)
           RETURNING id AS "id: ClientId""#,
        type_id as _
    );
    if let Some(id) = restored.fetch_optional(&mut *db).await? {
        return Ok(id);
    }

    let priv_settings = json!({"access_type": "DIRECT", "allowed_grant_types": ["password"]});
    let fields = json!({
        "name": CLIENT_NAME,
        "client_type_id": type_id,
        "priv_settings": priv_settings,
    });
    let new = from_json(fields)?;
    Ok(clients::create(db, Actor::Operator, new).await?.client.id)
}
