//! `mithril keys`: rotates the JWT signing key, and reseals secrets with a new master key.

use clap::Subcommand;

use crate::base::db::Pool;
use crate::base::secrets::MasterKey;
use crate::cli::output::Result;
use crate::domain::tokens::jwt;
use crate::domain::upkeep::resealing::{self, Unreadable};

#[derive(Subcommand)]
pub enum Command {
    /// Sign JWTs with the next key from now on; tokens of the old one stay valid
    Rotate,
    /// Seal every secret with the first key in MITHRIL_MASTER_KEY, so that the others can be
    /// dropped
    Reseal {
        /// For a key that is lost: delete the signing keys, and reset the authenticator apps, that
        /// no key opens
        #[arg(long)]
        discard_unreadable: bool,
    },
}

/// Returns what to print.
pub async fn run(pool: &Pool, master_key: &MasterKey, command: Command) -> Result<String> {
    match command {
        Command::Rotate => rotate(pool, master_key).await,
        Command::Reseal { discard_unreadable } => {
            let unreadable = if discard_unreadable {
                Unreadable::Discard
            } else {
                Unreadable::Keep
            };
            reseal(pool, master_key, unreadable).await
        }
    }
}

async fn rotate(pool: &Pool, master_key: &MasterKey) -> Result<String> {
    resealing::check_master_key(pool, Some(master_key)).await?;
    let rotation = jwt::rotate_key(pool, master_key).await?;
    if rotation.is_early {
        tracing::warn!(
            "this key is less than ten minutes old, so a verifier may not have fetched it yet"
        );
    }
    Ok(format!(
        "New tokens are signed with key {}.",
        rotation.key_id
    ))
}

async fn reseal(pool: &Pool, master_key: &MasterKey, unreadable: Unreadable) -> Result<String> {
    let tally = resealing::reseal(pool, master_key, unreadable).await?;
    let counts = format!(
        "Resealed: {}\nAlready up to date: {}\nDiscarded: {}",
        tally.resealed, tally.up_to_date, tally.discarded
    );
    if tally.unreadable > 0 {
        return Err(format!(
            "no key in MITHRIL_MASTER_KEY opens {} of the secrets. Add the key that sealed them \
             after the first, or if it is lost use --discard-unreadable\n{counts}",
            tally.unreadable
        )
        .into());
    }
    Ok(format!(
        "{counts}\nEvery secret is now sealed with the first key."
    ))
}
