//! `mithril catalog`.

use std::path::PathBuf;

use clap::Subcommand;
use sqlx::PgPool;

use crate::cli::output::Result;
use crate::domain::store::audit::Actor;
use crate::domain::upkeep::catalog::{self, Catalog};

#[derive(Subcommand)]
pub enum Command {
    /// Add the client types, roles and scopes that the database lacks, and print them; nothing is ever removed
    Apply {
        /// A catalogue in YAML [default: eHealth's, which is built in]
        file: Option<PathBuf>,
        /// Print what would be added, and add nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Print the database's client types and roles as a catalogue
    Export,
}

/// Returns what to print.
pub async fn run(pool: &PgPool, command: Command) -> Result<String> {
    let Command::Apply { file, dry_run } = command else {
        return Ok(catalog::export(&mut *pool.acquire().await?).await?);
    };
    let wanted = file.map_or_else(Catalog::built_in, |path| Catalog::read(&path))?;
    let mut db = pool.begin().await?;
    let report = catalog::apply(&mut db, Actor::Unnamed, &wanted).await?;
    if dry_run {
        db.rollback().await?;
        return Ok(format!(
            "{report}\nThis was a dry run: nothing was changed."
        ));
    }
    db.commit().await?;
    Ok(report.to_string())
}
