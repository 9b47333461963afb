//! `mithril bootstrap`: creates an administrator, or restores one's access.

use super::catalog;
use crate::base::clock::DateTime;
use crate::base::config::Config;
use crate::base::db::{self, Pool};
use crate::base::error::Result;
use crate::base::input::Email;
use crate::base::text::shell;
use crate::cli::server::local_url;
use crate::domain::people::users::Hasher;
use crate::domain::upkeep::bootstrap;
use crate::web::{console, routes};

/// Returns the administrator's credentials, as lines for a shell.
pub async fn run(pool: &Pool, config: &Config, now: DateTime, email: Email) -> Result<String> {
    let (password, hash) = Hasher::new(config.password_policy).generate().await?;
    let scope = routes::admin_scopes();
    let mut db = pool.begin().await?;
    db::advisory_lock(&mut db, "bootstrap").await?;
    let catalog_report = bootstrap::apply_catalog_if_new(&mut db).await?;
    let client_id = bootstrap::restore_administrator(&mut db, now, &email, hash, &scope).await?;
    db.commit().await?;

    let mut lines = Vec::new();
    if let Some(report) = catalog_report {
        lines.push(format!(
            "# Applied the built-in catalogue. {}",
            catalog::summary(&report)
        ));
    }
    lines.push("# Shown only now. Log in with these at POST /auth/login.".to_owned());
    if config.has_console {
        let public_url = config
            .public_url
            .clone()
            .unwrap_or_else(|| local_url(config.listen));
        lines.push(format!(
            "# Or sign in to the console at {public_url}{}",
            console::ROOT
        ));
    }
    lines.extend([
        shell::assignment("ADMIN_EMAIL", email.0.exact()),
        shell::assignment("ADMIN_PASSWORD", password.expose()),
        shell::assignment("ADMIN_CLIENT_ID", &client_id.to_string()),
        shell::assignment("ADMIN_SCOPE", scope.as_str()),
    ]);
    Ok(lines.join("\n"))
}
