//! `mithril bootstrap`: makes an administrator, or puts back whatever one needs to get in.

use serde_json::json;
use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use crate::base::clock::Clock;
use crate::base::error::Result;
use crate::base::input::{Email, from_json};
use crate::base::scope::Scopes;
use crate::base::{db, shell};
use crate::domain::audit::{Actor, Event};
use crate::domain::users::{Account, Hasher, NewUser};
use crate::domain::{catalog, clients, login, users};
use crate::web::doors;

/// The name of both the client type and the role.
const ADMIN: &str = "MITHRIL ADMIN";
const CLIENT_NAME: &str = "Mithril administration";
const OPERATOR: Actor = Actor(None);

/// Returns the credentials, as lines for a shell.
pub async fn run(pool: &PgPool, email: Email) -> Result<String> {
    let (password, hash) = Hasher::default().generate().await?;
    let scope = doors::admin_scopes();
    let mut db = pool.begin().await?;
    db::take_turn(&mut db, "bootstrap").await?;
    let now = Clock::default().now();
    // Once there are clients, the catalogue would widen someone's access; that is the operator's to ask for.
    let has_clients =
        sqlx::query_scalar!(r#"SELECT EXISTS (SELECT FROM clients) AS "any!""#).fetch_one(&mut *db).await?;
    let mut preamble = String::new();
    if !has_clients {
        let report = catalog::apply_built_in(&mut db, OPERATOR).await?;
        preamble = format!("# Applied the built-in catalogue. {}\n", report.summary());
    }
    let (type_id, role_id) = restore_type_and_role(&mut db, &scope).await?;
    let client_id = restore_client(&mut db, type_id).await?;

    let existing = Account::by_email(&mut db, &email.0).await?;
    let user_id = match existing {
        Some(account) => {
            users::set_password(&mut db, OPERATOR, now, account.id, hash).await?;
            account.id
        }
        None => {
            let new = NewUser { email: email.clone(), tax_id: None, person_id: None, settings: None };
            users::create(&mut db, OPERATOR, now, new, hash).await?.id
        }
    };
    sqlx::query!(
        "WITH unblocked AS (UPDATE users SET is_blocked = false, block_reason = NULL WHERE id = $1),
              emptied AS (UPDATE authentication_factors SET phone = NULL, seed = NULL WHERE user_id = $1)
         INSERT INTO user_roles (user_id, client_id, role_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        user_id,
        client_id,
        role_id
    )
    .execute(&mut *db)
    .await?;
    login::clear_failures(&mut db, &email.0).await?;
    Event::new("administrator.bootstrapped", user_id)
        .at_client(client_id)
        .with(json!({"scope": scope}))
        .record(&mut db, OPERATOR)
        .await?;
    db.commit().await?;

    let lines = [
        ("ADMIN_EMAIL", email.0.as_str()),
        ("ADMIN_PASSWORD", password.expose()),
        ("ADMIN_CLIENT_ID", &client_id.to_string()),
        ("ADMIN_SCOPE", scope.as_str()),
    ];
    let lines = lines.map(|(name, value)| shell::assignment(name, value)).join("\n");
    Ok(format!("{preamble}# Shown only now. Log in with these at POST /auth/login.\n{lines}"))
}

/// Gives both every scope of the administration, on top of what they have.
async fn restore_type_and_role(db: &mut PgConnection, needed: &Scopes) -> Result<(Uuid, Uuid)> {
    let had = sqlx::query!(
        "SELECT (SELECT scope FROM client_types WHERE lower(name) = lower($1)) AS by_type,
                (SELECT scope FROM roles WHERE lower(name) = lower($1)) AS by_role",
        ADMIN
    );
    let had = had.fetch_one(&mut *db).await?;
    let topped_up = |had: Option<String>| Scopes::of(&had.unwrap_or_default()).union(needed);
    let ids = sqlx::query!(
        "WITH type AS (INSERT INTO client_types (name, scope) VALUES ($1, $2)
                       ON CONFLICT (lower(name)) DO UPDATE SET scope = $2 RETURNING id),
              role AS (INSERT INTO roles (name, scope) VALUES ($1, $3)
                       ON CONFLICT (lower(name)) DO UPDATE SET scope = $3 RETURNING id)
         SELECT type.id AS type_id, role.id AS role_id FROM type, role",
        ADMIN,
        topped_up(had.by_type) as _,
        topped_up(had.by_role) as _,
    );
    let ids = ids.fetch_one(db).await?;
    Ok((ids.type_id, ids.role_id))
}

/// The oldest client of that type, unblocked and open to passwords; or a new one.
async fn restore_client(db: &mut PgConnection, type_id: Uuid) -> Result<Uuid> {
    let restored = sqlx::query_scalar!(
        r#"UPDATE clients SET is_blocked = false, block_reason = NULL,
                  priv_settings = priv_settings || '{"allowed_grant_types": ["password"]}'
           WHERE id = (SELECT id FROM clients WHERE client_type_id = $1 ORDER BY inserted_at, id LIMIT 1)
           RETURNING id"#,
        type_id
    );
    if let Some(id) = restored.fetch_optional(&mut *db).await? {
        return Ok(id);
    }
    let priv_settings = json!({"access_type": "DIRECT", "allowed_grant_types": ["password"]});
    let new =
        from_json(json!({"name": CLIENT_NAME, "client_type_id": type_id, "priv_settings": priv_settings}))?;
    Ok(clients::create(db, OPERATOR, new).await?.client.id)
}
