//! `mithril import`: moves the data in from the database of eHealth's original Mithril.

use std::fmt::Display;
use std::io::{BufWriter, IsTerminal, Write, stdout};
use std::path::{Path, PathBuf};

use sqlx::Connection;
use tokio::runtime::Runtime;

use super::{import_progress, import_report};
use crate::base::config::{Config, DatabaseUrl};
use crate::base::db::{self, Primary};
use crate::base::net::tls_roots;
use crate::cli::output::{Result, print_line};
use crate::cli::{private_file, startup};
use crate::domain::upkeep::import::{self, NewSecret, Options, Report, SecretScheme, Source};

const MAX_ROWS_ON_TERMINAL: usize = 10;
const DEFAULT_REPORT_FILE: &str = "mithril-import-report.json";

#[derive(clap::Args)]
pub struct Arguments {
    /// The original service's database, which is only read. Keep its password in ~/.pgpass
    #[arg(long, value_name = "URL")]
    from: String,
    /// How the source stored secrets and tokens: clear, sha256-hex or sha256-base64. Or reissue,
    /// which drops the tokens and makes new secrets
    #[arg(long, value_name = "SCHEME")]
    secrets: SecretScheme,
    /// Do all the work and give the report, then undo it
    #[arg(long)]
    dry_run: bool,
    /// Also write the report to this file, as JSON [default on a terminal:
    /// mithril-import-report.json]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Where reissue writes the new secrets. It must not exist
    #[arg(long, value_name = "FILE", default_value = "mithril-new-secrets.json")]
    secrets_file: PathBuf,
}

pub fn run(mut config: Config, arguments: &Arguments) -> Result<()> {
    let from = DatabaseUrl::with_environment(&arguments.from)
        .map_err(|problem| format!("--from {problem}"))?;
    for warning in &from.warnings {
        tracing::warn!("--from: {warning}");
    }
    if from.has_own_root {
        tls_roots::hide_system_roots_from_sqlx();
    }
    let runtime = Runtime::new()?;
    // The source is opened first, so that a wrong URL does not create an embedded database.
    let source = runtime.block_on(Source::open(&from))?;
    let (database, _cluster) = startup::open_database(&mut config)?;
    let primary = Primary::new(&database, &config.database_failover);
    let options = Options {
        scheme: arguments.secrets,
        access_lifetime: config.access_lifetime,
    };
    runtime.block_on(import_into(&primary, source, options, arguments))
}

async fn import_into(
    primary: &Primary,
    source: Source,
    options: Options,
    arguments: &Arguments,
) -> Result<()> {
    let mut progress = import_progress::on_stderr();
    progress.begin("Preparing the target", None);
    let mut connection = db::connect_to_migrate(primary).await?;
    let mut target = connection.begin().await?;
    import::prepare_target(&mut target).await?;

    let secrets_file =
        (arguments.secrets == SecretScheme::Reissue).then_some(&*arguments.secrets_file);
    // On a terminal the lists are truncated, so the full report is always written to a file.
    let json_file = match &arguments.report {
        Some(path) => Some(path.as_path()),
        None if stdout().is_terminal() => Some(Path::new(DEFAULT_REPORT_FILE)),
        None => None,
    };
    check_files(json_file, secrets_file)?;

    let outcome = import::run(source, &mut target, options, &mut *progress).await;
    drop(progress);
    let (mut report, secrets) = outcome.map_err(rolled_back_message)?;
    // The report and the new secrets cannot be recovered later, so they are written before the
    // commit.
    write_report(&mut report, json_file).map_err(rolled_back_message)?;
    if arguments.dry_run {
        target.rollback().await?;
        return print_line("\nThis was a dry run: nothing was changed.");
    }
    if let Some(path) = secrets_file {
        write_secrets(&secrets, path).map_err(rolled_back_message)?;
    }
    target.commit().await.map_err(|error| {
        format!(
            "the commit was not confirmed ({error}); run the import again, which is refused if it \
             did happen"
        )
    })?;
    print_line("\nThe import is done.")
}

fn rolled_back_message(error: impl Display) -> String {
    format!("{error}\nNothing was imported.")
}

/// Checks the output files up front, so that the import does not fail after all its work.
fn check_files(report: Option<&Path>, secrets: Option<&Path>) -> Result<()> {
    if let Some(path) = secrets
        && (path.exists() || secrets == report)
    {
        return Err(format!(
            "{} is taken; move it, or name another with --secrets-file",
            path.display()
        )
        .into());
    }
    for path in [report, secrets].into_iter().flatten() {
        private_file::ensure_writable(path)?;
    }
    Ok(())
}

fn write_report(report: &mut Report, json_file: Option<&Path>) -> Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    let max_rows = stdout().is_terminal().then_some(MAX_ROWS_ON_TERMINAL);
    import_report::write_text(report, max_rows, &mut out)?;
    if let Some(path) = json_file {
        private_file::write_with(path, |file| import_report::write_json(report, file))?;
        writeln!(out, "\nThe whole report, as JSON: {}", path.display())?;
    }
    Ok(out.flush()?)
}

fn write_secrets(secrets: &[NewSecret], path: &Path) -> Result<()> {
    private_file::write(path, &(serde_json::to_string_pretty(secrets)? + "\n"))?;
    print_line(format_args!(
        "\nNew secrets: {}, in {}",
        secrets.len(),
        path.display()
    ))
}
