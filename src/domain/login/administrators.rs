//! Who may use the console, and for what.

use sqlx::PgConnection;

use super::intent::Goal;
use super::pending::PendingLogin;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::scope::Scopes;
use crate::domain::roles;
use crate::domain::store::audit::{Actor, Event};
use crate::domain::upkeep::bootstrap::ADMIN;

/// The user's console scopes: those that they could get in a token of an admin client. Only clients
/// at which they hold a role count.
pub async fn console_scopes(db: &mut PgConnection, user_id: UserId) -> Result<Scopes> {
    let clients = sqlx::query!(
        r#"SELECT DISTINCT c.id AS "id: ClientId", t.scope AS "type_scopes: Scopes"
           FROM user_roles h
           JOIN clients c ON c.id = h.client_id
           JOIN client_types t ON t.id = c.client_type_id
           WHERE h.user_id = $1 AND lower(t.name) = lower($2)
             AND NOT c.is_blocked AND NOT c.over_broker"#,
        user_id as _,
        ADMIN,
    );
    let mut scopes = Scopes::default();
    for client in clients.fetch_all(&mut *db).await? {
        let role_scopes = roles::scopes_at(db, user_id, client.id).await?;
        scopes = scopes.union(&role_scopes.intersection(&client.type_scopes));
    }
    if scopes.is_empty() {
        return Err(Reason::NotAnAdministrator.into());
    }
    Ok(scopes)
}

/// Spends a login made on the console's sign-in page, and opens the console to its browser.
pub async fn admit(db: &mut PgConnection, login: &PendingLogin) -> Result<()> {
    login.must_have_reached(Goal::Account)?;
    let user_id = login.user_id;
    console_scopes(db, user_id).await?;
    let browser_session_id = login
        .ticket
        .browser_session_id
        .ok_or(Reason::TokenInvalid)?;
    sqlx::query!(
        "UPDATE browser_sessions SET opens_console = true WHERE session_id = $1",
        browser_session_id as _
    )
    .execute(&mut *db)
    .await?;
    login.spend(db).await?;
    Event::new("console.signed_in", user_id)
        .record(db, Actor::User(user_id))
        .await
}
