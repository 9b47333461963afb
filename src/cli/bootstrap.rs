//! `mithril bootstrap`.

use sqlx::PgPool;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::input::Email;
use crate::base::{db, shell};
use crate::domain::bootstrap;
use crate::domain::users::Hasher;
use crate::web::doors;

/// Returns the administrator's credentials, as lines for a shell.
pub async fn run(pool: &PgPool, now: DateTime, email: Email) -> Result<String> {
    let (password, hash) = Hasher::default().generate().await?;
    let scope = doors::admin_scopes();
    let mut db = pool.begin().await?;
    db::take_turn(&mut db, "bootstrap").await?;
    let catalog_report = bootstrap::apply_catalog_if_new(&mut db).await?;
    let client_id = bootstrap::restore_administrator(&mut db, now, &email, hash, &scope).await?;
    db.commit().await?;

    let mut lines = Vec::new();
    if let Some(report) = catalog_report {
        lines.push(format!("# Applied the built-in catalogue. {}", report.summary()));
    }
    lines.extend([
        "# Shown only now. Log in with these at POST /auth/login.".to_owned(),
        shell::assignment("ADMIN_EMAIL", email.0.exact()),
        shell::assignment("ADMIN_PASSWORD", password.expose()),
        shell::assignment("ADMIN_CLIENT_ID", &client_id.to_string()),
        shell::assignment("ADMIN_SCOPE", scope.as_str()),
    ]);
    Ok(lines.join("\n"))
}
