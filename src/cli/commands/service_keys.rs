//! `mithril service-keys`: creates, lists and revokes named service keys.

use clap::Subcommand;
use serde_json::json;
use sqlx::PgConnection;

use super::arguments::parse_time;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Error;
use crate::base::input::from_json;
use crate::cli::output::Result;
use crate::domain::access::service_keys::{self, ServiceKey};
use crate::domain::store::audit::Actor;

#[derive(Subcommand)]
pub enum Command {
    /// Create a key, and print it once, as the last word
    Create {
        /// What the audit trail calls the key, such as the name of its program
        name: String,
        /// The scopes of the routes that it may call, as in "user:read client:read"
        #[arg(long)]
        scopes: String,
        /// When it stops working, such as 2030-01-01 (midnight, UTC)
        #[arg(long, value_name = "DATE", value_parser = parse_time)]
        expires: Option<DateTime>,
    },
    /// List the keys that have not been revoked
    List,
    /// Make a key stop working at once
    Revoke { name: String },
}

/// Returns what to print.
pub async fn run(pool: &Pool, now: DateTime, command: Command) -> Result<String> {
    let mut db = pool.begin().await?;
    let output = match command {
        Command::Create {
            name,
            scopes,
            expires,
        } => {
            let fields = json!({"name": name, "scope": scopes, "expires_at": expires});
            let new = from_json(fields).map_err(complaint)?;
            let created = service_keys::create(&mut db, Actor::Operator, now, new)
                .await
                .map_err(complaint)?;
            let key = created.key.expose();
            format!("Shown only now. Send it in X-Service-Key: {key}")
        }
        Command::List => list(&mut db, now).await?,
        Command::Revoke { name } => {
            let key = service_keys::unrevoked(&mut db, Some(&name)).await?.pop();
            let key = key.ok_or(format!("no key is named {name:?}; see `service-keys list`"))?;
            service_keys::revoke(&mut db, Actor::Operator, key.id).await?;
            format!(
                "The key {:?} is revoked. Any tokens that it issued go on.",
                key.name
            )
        }
    };
    db.commit().await?;
    Ok(output)
}

/// The hint of a field's error already has its message.
fn complaint(error: Error) -> String {
    if error.invalid_fields().is_empty() {
        error.to_string()
    } else {
        error.hint().into()
    }
}

async fn list(db: &mut PgConnection, now: DateTime) -> Result<String> {
    let time = |time: Option<DateTime>| {
        time.map_or("never".into(), |time| time.format("%F %R UTC").to_string())
    };
    let describe = |key: &ServiceKey| {
        format!(
            "{}\n  Scopes: {}\n  {}: {}\n  Last used: {}",
            key.name.escape_debug(),
            key.scope,
            if key.has_expired(now) {
                "Expired"
            } else {
                "Expires"
            },
            time(key.expires_at),
            time(key.last_used_at),
        )
    };
    let keys = service_keys::unrevoked(db, None).await?;
    if keys.is_empty() {
        return Ok("There is no named key that has not been revoked.".into());
    }
    Ok(keys.iter().map(describe).collect::<Vec<_>>().join("\n"))
}
