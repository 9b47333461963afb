//! The command line.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use sqlx::PgPool;
use tokio::runtime::Runtime;

use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::base::db::{self, Primary};
use crate::base::input::Email;
use crate::base::version::{COMMIT, VERSION, VERSION_AND_COMMIT};
use crate::cli::commands::{audit, bootstrap, catalog, import, keys, serve, signature, upgrade};
use crate::cli::output::{Result, say};
use crate::cli::startup::{self, Purpose};
use crate::cli::warnings;
use crate::domain::access::gateway_rules;
use crate::jobs;
use crate::signatures::Verifier;
use crate::web::routes;

#[derive(Parser)]
#[command(
    version = VERSION_AND_COMMIT,
    about,
    after_help = "Settings come from the environment, then from the file given with --config."
)]
struct Arguments {
    /// A TOML file of settings
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database, then serve
    Serve {
        /// Create sample clients and users, and print what to try
        #[arg(long)]
        demo: bool,
    },
    /// Bring the database's schema up to date
    Migrate,
    /// Read the audit trail
    #[command(subcommand)]
    Audit(audit::Command),
    /// Create an administrator, or restore one's access, and print the credentials once
    Bootstrap {
        /// The administrator's e-mail address
        #[arg(long)]
        email: Email,
    },
    /// Bring client types and roles up to a catalogue, or write them out as one
    #[command(subcommand)]
    Catalog(catalog::Command),
    /// Check the settings, the gateway's rules and the trust folder, without touching the database
    CheckConfig,
    /// Move everything in from the database of eHealth's original Mithril
    Import(import::Arguments),
    /// Print the OpenAPI document
    Openapi,
    /// Manage the keys that sign JWTs, and the master key
    #[command(subcommand)]
    Keys(keys::Command),
    /// Look into an electronic signature, without touching the database
    #[command(subcommand)]
    Signature(signature::Command),
    /// Finish an upgrade, once every replica runs this release
    #[command(subcommand)]
    Upgrade(upgrade::Command),
}

pub fn run() -> Result<()> {
    let Arguments {
        config: file,
        command,
    } = Arguments::parse();
    match command {
        Command::Openapi => say(format_args!("{:#}", routes::openapi())),
        Command::CheckConfig => check_config(&startup::settings(file, Purpose::Checking)?),
        Command::Serve { demo } => {
            let mut config =
                startup::settings(file, if demo { Purpose::Demo } else { Purpose::Work })?;
            tracing::info!(version = VERSION, commit = COMMIT, "starting");
            // A mistake in the rules is reported before a database is started for nothing.
            check_settings(&config)?;
            let (database, mut cluster) = startup::database(&mut config)?;
            Runtime::new()?.block_on(serve::run(config, &database, cluster.as_mut()))
        }
        Command::Migrate => on_database(file, async |_, pool| {
            jobs::warn_of_unfinished_upgrade(pool).await?;
            say("The database is up to date.")
        }),
        Command::Audit(command) => on_database(file, async |_, pool| {
            audit::run(pool, now(pool).await?, command).await
        }),
        Command::Bootstrap { email } => on_database(file, async |config, pool| {
            say(bootstrap::run(pool, config, now(pool).await?, email).await?)
        }),
        Command::Catalog(command) => {
            on_database(
                file,
                async |_, pool| say(catalog::run(pool, command).await?),
            )
        }
        Command::Import(arguments) => {
            import::run(startup::settings(file, Purpose::Work)?, &arguments)
        }
        Command::Keys(command) => on_database(file, async |config, pool| {
            say(keys::run(pool, config.master_key()?, command).await?)
        }),
        Command::Signature(command) => {
            signature::run(&startup::settings(file, Purpose::Checking)?, command)
        }
        Command::Upgrade(command) => upgrade::run(startup::settings(file, Purpose::Work)?, command),
    }
}

/// Returns how many gateway rules there are.
fn check_settings(config: &Config) -> Result<usize> {
    let rules = gateway_rules::read(config)?.count();
    for warning in warnings::of_settings(config, rules) {
        tracing::warn!("{warning}");
    }
    Ok(rules)
}

fn check_config(config: &Config) -> Result<()> {
    let rules = check_settings(config)?;
    Verifier::start(config, Clock::default().now())?;
    let data_dir = std::path::absolute(&config.data_dir)?;
    say(format_args!(
        "The settings are valid.\nGateway rules: {rules}\nData directory: {}",
        data_dir.display()
    ))
}

async fn now(pool: &PgPool) -> Result<DateTime> {
    let clock = Clock::default();
    db::set_clock(pool, &clock).await?;
    Ok(clock.now())
}

/// Runs a command on the database, once that is migrated.
fn on_database(
    file: Option<PathBuf>,
    command: impl AsyncFnOnce(&Config, &PgPool) -> Result<()>,
) -> Result<()> {
    let mut config = startup::settings(file, Purpose::Work)?;
    // An embedded database stops when `cluster` is dropped.
    let (database, cluster) = startup::database(&mut config)?;
    Runtime::new()?.block_on(async {
        let primary = Primary::among(&database, &config.database_failover);
        db::migrate(&primary).await?;
        upgrade::finish_if_embedded(&primary, cluster.as_ref()).await?;
        command(&config, &db::pool(&primary, 1)).await
    })
}
