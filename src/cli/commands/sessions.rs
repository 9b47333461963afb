//! `mithril sessions`: ends every session.

use clap::Subcommand;

use crate::base::db::Pool;
use crate::cli::output::Result;
use crate::domain::upkeep::end_all_sessions::end_all_sessions;

#[derive(Subcommand)]
pub enum Command {
    /// End every token, browser session, console session, unfinished sign-in and password link
    EndAll,
}

pub async fn run(pool: &Pool, Command::EndAll: Command) -> Result<&'static str> {
    end_all_sessions(pool).await?;
    Ok("Every session has ended, and every password link. Everyone must sign in again.")
}
