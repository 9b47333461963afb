//! `mithril import`.

use std::fmt::Display;
use std::io::{BufWriter, IsTerminal, Write, stdout};
use std::path::{Path, PathBuf};

use sqlx::Connection;
use tokio::runtime::Runtime;

use super::{import_progress, import_report};
use crate::base::config::{Config, DatabaseUrl};
use crate::base::db::{self, Primary};
use crate::base::net::tls_roots;
use crate::cli::output::{Result, say};
use crate::cli::{private_file, startup};
use crate::domain::upkeep::import::{self, NewSecret, Options, Report, Scheme, Source};

const ROWS_ON_A_TERMINAL: usize = 10;
const USUAL_REPORT: &str = "mithril-import-report.json";

#[derive(clap::Args)]
pub struct Arguments {
    /// The original service's database, which is only read. Keep its password in ~/.pgpass
    #[arg(long, value_name = "URL")]
    from: String,
    /// How the source stored secrets and tokens: clear, sha256-hex or sha256-base64. Or reissue, which drops the
    /// tokens and makes new secrets
    #[arg(long, value_name = "SCHEME")]
    secrets: Scheme,
    /// Do all the work and give the report, then undo it
    #[arg(long)]
    dry_run: bool,
    /// Also write the report to this file, as JSON [default on a terminal: mithril-import-report.json]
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
    // The source is checked before an embedded database is made for nothing.
    let source = runtime.block_on(Source::open(&from))?;
    let (database, _cluster) = startup::database(&mut config)?;
    let primary = Primary::among(&database, &config.database_failover);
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
    let secrets_file = (arguments.secrets == Scheme::Reissue).then_some(&*arguments.secrets_file);
    // A terminal gets the lists cut short, so the whole of them must go somewhere.
    let json_file = arguments
        .report
        .as_deref()
        .or(stdout().is_terminal().then_some(Path::new(USUAL_REPORT)));
    check_files(json_file, secrets_file)?;

    let outcome = import::run(source, &mut target, options, &mut *progress).await;
    drop(progress);
    let (mut report, secrets) = outcome.map_err(undone)?;
    // All that cannot be had again is written before the commit.
    write_report(&mut report, json_file).map_err(undone)?;
    if arguments.dry_run {
        target.rollback().await?;
        return say("\nThis was a dry run: nothing was changed.");
    }
    if let Some(path) = secrets_file {
        write_secrets(&secrets, path).map_err(undone)?;
    }
    target.commit().await.map_err(|error| {
        format!(
            "the commit was not confirmed ({error}); run the import again, which is refused if it did happen"
        )
    })?;
    say("\nThe import is done.")
}

fn undone(error: impl Display) -> String {
    format!("{error}\nNothing was imported.")
}

/// Says now what would otherwise fail after all the work.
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
    Ok(report
        .into_iter()
        .chain(secrets)
        .try_for_each(private_file::ensure_writable)?)
}

fn write_report(report: &mut Report, json_file: Option<&Path>) -> Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    import_report::write_text(
        report,
        stdout().is_terminal().then_some(ROWS_ON_A_TERMINAL),
        &mut out,
    )?;
    if let Some(path) = json_file {
        private_file::write_with(path, |file| import_report::write_json(report, file))?;
        writeln!(out, "\nThe whole report, as JSON: {}", path.display())?;
    }
    Ok(out.flush()?)
}

fn write_secrets(secrets: &[NewSecret], path: &Path) -> Result<()> {
    private_file::write(path, &(serde_json::to_string_pretty(secrets)? + "\n"))?;
    say(format_args!(
        "\nNew secrets: {}, in {}",
        secrets.len(),
        path.display()
    ))
}
