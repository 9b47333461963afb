//! The command line.

mod bootstrap;
mod catalog;
pub mod demo;
mod maintenance;
mod private_file;
mod serve;
pub mod server;

use std::io::Write;
use std::path::PathBuf;

use clap::{Parser, Subcommand};
use sqlx::postgres::PgConnectOptions;

use crate::base::clock::Clock;
use crate::base::config::{Config, Source};
use crate::base::db;
use crate::base::db::embedded::Cluster;
use crate::base::input::Email;
use crate::base::seal::MasterKey;
use crate::base::secret::Secret;
use crate::domain::{gateway, jwt};
use crate::web::doors;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
#[command(
    version,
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
    /// Create an administrator, or restore one's access, and print the credentials once
    Bootstrap {
        /// The administrator's e-mail address
        #[arg(long)]
        email: Email,
    },
    /// Bring client types and roles up to a catalogue, or write them out as one
    #[command(subcommand)]
    Catalog(catalog::Command),
    /// Check the settings and the gateway's rules, without touching the database
    CheckConfig,
    /// Print the OpenAPI document
    Openapi,
    /// Manage the keys that sign JWTs
    #[command(subcommand)]
    Keys(Keys),
}

#[derive(Subcommand)]
enum Keys {
    /// Sign with a new key from now on; tokens of the old one stay valid
    Rotate,
}

pub fn run() -> Result<()> {
    let Arguments { config: file, command } = Arguments::parse();
    if matches!(command, Command::Openapi) {
        return say(format_args!("{:#}", doors::openapi()));
    }
    let mut config = settings(file, matches!(command, Command::Serve { demo: true }))?;
    if matches!(command, Command::CheckConfig | Command::Serve { .. }) {
        let rules = gateway::read(&config)?.count();
        if matches!(command, Command::CheckConfig) {
            let data_dir = std::path::absolute(&config.data_dir)?;
            return say(format_args!(
                "The settings are valid.\nGateway rules: {rules}\nData directory: {}",
                data_dir.display()
            ));
        }
    }
    let (database, mut cluster) = database(&mut config)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        if matches!(command, Command::Serve { .. }) {
            return serve::run(config, &database, cluster.as_mut()).await;
        }
        db::migrate(&database).await?;
        let pool = db::pool(&database, 1);
        match command {
            Command::Bootstrap { email } => say(bootstrap::run(&pool, email).await?),
            Command::Catalog(command) => say(catalog::run(&pool, command).await?),
            Command::Keys(Keys::Rotate) => {
                let id = jwt::rotate_key(&pool, config.master_key()?, Clock::default().now()).await?;
                say(format_args!("New tokens are signed with key {id}."))
            }
            _ => say("The database is up to date."),
        }
    })
}

/// Unlike `println!`, does not panic when the reader has gone.
fn say(text: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

fn settings(file: Option<PathBuf>, is_demo: bool) -> Result<Config> {
    let lossy = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
    let mut source = Source::new(std::env::vars_os().map(|(name, value)| (lossy(name), lossy(value))));
    if let Some(path) = file {
        source.add_file(&path)?;
    }
    if is_demo {
        demo::add_defaults(&mut source);
    }
    let config = Config { demo: is_demo, ..Config::read(&mut source)? };
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .log_internal_errors(false)
        .with_max_level(config.log_level)
        .with_writer(std::io::stderr)
        .init();
    for name in source.unknown_variables() {
        tracing::warn!(name, "this environment variable is not a setting");
    }
    Ok(config)
}

/// `DATABASE_URL`, or else the embedded cluster, which comes with generated keys.
fn database(config: &mut Config) -> Result<(PgConnectOptions, Option<Cluster>)> {
    if let Some(options) = &config.database {
        return Ok((options.clone(), None));
    }
    let cluster = Cluster::open(&config.data_dir, config.postgres_bin.as_deref())?;
    if config.service_key.is_none() {
        config.service_key =
            Some(private_file::read_or_create(&config.data_dir.join("service.key"), Secret::generate)?);
    }
    if config.master_key.is_none() {
        let path = config.data_dir.join("master.key");
        let key = private_file::read_or_create(&path, MasterKey::generate)?.expose().parse();
        config.master_key = Some(key.map_err(|problem| format!("{}: {problem}", path.display()))?);
    }
    Ok((cluster.options(), Some(cluster)))
}
