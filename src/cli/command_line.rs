//! Parses the command line, and runs the chosen command.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use tokio::runtime::Runtime;

use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::base::db::{self, Pool, Primary};
use crate::base::input::Email;
use crate::base::version::{COMMIT, VERSION, VERSION_AND_COMMIT};
use crate::cli::commands::{
    audit, bootstrap, catalog, import, keys, serve, service_keys, sessions, signature, upgrade,
};
use crate::cli::output::{Result, print_line};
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
    /// Move every sequence past its table's rows, as is needed after a copy by logical replication
    AdvanceSequences,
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
    /// Manage the named keys with which programs use the administration
    #[command(subcommand)]
    ServiceKeys(service_keys::Command),
    /// End sessions
    #[command(subcommand)]
    Sessions(sessions::Command),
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
        Command::Openapi => print_line(format_args!("{:#}", routes::openapi())),
        Command::CheckConfig => check_config(&startup::load_settings(file, Purpose::Checking)?),
        Command::Serve { demo } => {
            let purpose = if demo { Purpose::Demo } else { Purpose::Work };
            let mut config = startup::load_settings(file, purpose)?;
            tracing::info!(version = VERSION, commit = COMMIT, "starting");
            // A mistake in the rules is reported before a database is started for nothing.
            check_settings(&config)?;
            let (database, mut cluster) = startup::open_database(&mut config)?;
            Runtime::new()?.block_on(serve::run(config, &database, cluster.as_mut()))
        }
        Command::Migrate => with_migrated_database(file, async |_, pool| {
            jobs::warn_of_unfinished_upgrade(pool).await?;
            print_line("The database is up to date.")
        }),
        Command::AdvanceSequences => with_migrated_database(file, async |_, pool| {
            let tables = db::advance_sequences(&mut *pool.acquire().await?).await?;
            if tables.is_empty() {
                return Err(
                    "this role owns no sequence; use the DATABASE_URL that migrates".into(),
                );
            }
            print_line(format_args!(
                "Advanced the sequences of: {}",
                tables.join(", ")
            ))
        }),
        Command::Audit(command) => with_migrated_database(file, async |_, pool| {
            audit::run(pool, database_time(pool).await?, command).await
        }),
        Command::Bootstrap { email } => with_migrated_database(file, async |config, pool| {
            print_line(bootstrap::run(pool, config, database_time(pool).await?, email).await?)
        }),
        Command::Catalog(command) => with_migrated_database(file, async |_, pool| {
            print_line(catalog::run(pool, command).await?)
        }),
        Command::Import(arguments) => {
            import::run(startup::load_settings(file, Purpose::Work)?, &arguments)
        }
        Command::Keys(command) => with_migrated_database(file, async |config, pool| {
            print_line(keys::run(pool, config.master_key()?, command).await?)
        }),
        Command::ServiceKeys(command) => with_migrated_database(file, async |_, pool| {
            print_line(service_keys::run(pool, database_time(pool).await?, command).await?)
        }),
        Command::Sessions(command) => with_migrated_database(file, async |_, pool| {
            print_line(sessions::run(pool, command).await?)
        }),
        Command::Signature(command) => {
            signature::run(&startup::load_settings(file, Purpose::Checking)?, command)
        }
        Command::Upgrade(command) => {
            upgrade::run(startup::load_settings(file, Purpose::Work)?, command)
        }
    }
}

/// Returns how many gateway rules there are.
fn check_settings(config: &Config) -> Result<usize> {
    let rule_count = gateway_rules::read(config)?.count();
    for warning in warnings::about_settings(config, rule_count) {
        tracing::warn!("{warning}");
    }
    Ok(rule_count)
}

fn check_config(config: &Config) -> Result<()> {
    let rule_count = check_settings(config)?;
    Verifier::start(config, Clock::default().now())?;
    let data_dir = std::path::absolute(&config.data_dir)?;
    print_line(format_args!(
        "The settings are valid.\nGateway rules: {rule_count}\nData directory: {}",
        data_dir.display()
    ))
}

async fn database_time(pool: &Pool) -> Result<DateTime> {
    let clock = Clock::default();
    db::set_clock(pool, &clock).await?;
    Ok(clock.now())
}

fn with_migrated_database(
    file: Option<PathBuf>,
    command: impl AsyncFnOnce(&Config, &Pool) -> Result<()>,
) -> Result<()> {
    let mut config = startup::load_settings(file, Purpose::Work)?;
    // An embedded database stops when `cluster` is dropped.
    let (database, cluster) = startup::open_database(&mut config)?;
    Runtime::new()?.block_on(async {
        let primary = Primary::new(&database, &config.database_failover);
        db::migrate(&primary).await?;
        upgrade::finish_if_embedded(&primary, cluster.as_ref()).await?;
        command(&config, &Pool::new(&primary, 1)).await
    })
}
