//! `mithril catalog`: applies or exports the catalogue of client types and roles.

use std::path::PathBuf;

use clap::Subcommand;

use crate::base::db::Pool;
use crate::base::scope::Scopes;
use crate::cli::output::Result;
use crate::domain::store::audit::Actor;
use crate::domain::upkeep::catalog::{self, Catalog, Change, Report};

const LINE_WIDTH: usize = 100;

#[derive(Subcommand)]
pub enum Command {
    /// Add the client types, roles and scopes that the database lacks, and print them; nothing is
    /// ever removed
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
pub async fn run(pool: &Pool, command: Command) -> Result<String> {
    let Command::Apply { file, dry_run } = command else {
        return Ok(catalog::export(&mut *pool.acquire().await?).await?);
    };
    let wanted = file.map_or_else(Catalog::built_in, |path| Catalog::read(&path))?;
    let mut db = pool.begin().await?;
    let report = catalog::apply(&mut db, Actor::Operator, &wanted).await?;
    if dry_run {
        db.rollback().await?;
        return Ok(describe(&report) + "\nThis was a dry run: nothing was changed.");
    }
    db.commit().await?;
    Ok(describe(&report))
}

pub fn summary(report: &Report) -> String {
    if report.is_unchanged() {
        return "Nothing to add.".into();
    }
    format!(
        "Client types and roles: {} new, {} with more scopes.",
        report.created(),
        report.widened()
    )
}

fn describe(report: &Report) -> String {
    let mut text = String::new();
    for (subject, change) in report.changes() {
        text += &match change {
            Change::Created(scopes) => {
                format!("+ {subject}: new, with {}\n", format_scopes(scopes))
            }
            Change::Widened(scopes) => format!("~ {subject}: gains {}\n", format_scopes(scopes)),
            Change::FlagKept { flag, is_set } => format!(
                "! {subject}: {flag} stays {is_set}, unlike the catalogue's; \
                 change it at /admin/client_types if need be\n"
            ),
        };
    }
    text + &summary(report)
}

/// Formats the number of scopes, followed by the scopes on indented lines.
fn format_scopes(scopes: &Scopes) -> String {
    let count = scopes.iter().count();
    let mut text = format!("{count} {}", if count == 1 { "scope" } else { "scopes" });
    // Starting at the full width puts the first scope on a new line.
    let mut column = LINE_WIDTH;
    for scope in scopes.iter() {
        if column + scope.len() >= LINE_WIDTH {
            text += "\n   ";
            column = 3;
        }
        text += &format!(" {scope}");
        column += 1 + scope.len();
    }
    text
}
