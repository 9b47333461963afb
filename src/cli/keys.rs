//! `mithril keys`.

use clap::Subcommand;
use sqlx::PgPool;

use crate::base::seal::MasterKey;
use crate::cli::output::Result;
use crate::domain::jwt;

#[derive(Subcommand)]
pub enum Command {
    /// Sign JWTs with the next key from now on; tokens of the old one stay valid
    Rotate,
}

/// Returns what to print.
pub async fn run(pool: &PgPool, master_key: &MasterKey, command: Command) -> Result<String> {
    match command {
        Command::Rotate => {
            let rotation = jwt::rotate_key(pool, master_key).await?;
            if rotation.is_early {
                tracing::warn!(
                    "this key is less than ten minutes old, so a verifier may not have fetched it yet"
                );
            }
            Ok(format!("New tokens are signed with key {}.", rotation.key_id))
        }
    }
}
