//! What every command begins with: its settings, its log and its database.

use std::path::PathBuf;

use sqlx::postgres::PgConnectOptions;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::base::config::{Config, Source};
use crate::base::db::embedded::Cluster;
use crate::base::net::tls_roots;
use crate::base::secrets::{MasterKey, Secret};
use crate::cli::output::Result;
use crate::cli::{demo, private_file};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Work,
    Demo,
    /// For commands that only check something. Warnings are shown whatever the configured log
    /// level.
    Checking,
}

/// Reads the settings and starts logging. Call it before starting any thread, because it may change
/// the environment.
pub fn load_settings(file: Option<PathBuf>, purpose: Purpose) -> Result<Config> {
    let is_demo = purpose == Purpose::Demo;
    let lossy = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
    let mut source =
        Source::new(std::env::vars_os().map(|(name, value)| (lossy(name), lossy(value))));
    if let Some(path) = file {
        source.add_file(&path)?;
    }
    if is_demo {
        demo::add_defaults(&mut source);
    }
    let config = Config {
        demo: is_demo,
        ..Config::read(&mut source)?
    };

    let log_level = match purpose {
        Purpose::Checking => tracing::Level::WARN,
        Purpose::Work | Purpose::Demo => config.log_level,
    };
    start_logging(log_level);
    for name in source.unknown_variables() {
        tracing::warn!(name, "this environment variable is not a setting");
    }
    for warning in source.warnings() {
        tracing::warn!("{warning}");
    }
    if config.database_has_own_root {
        tls_roots::hide_system_roots_from_sqlx();
    }
    Ok(config)
}

fn start_logging(level: tracing::Level) {
    // `webauthn_rs` logs what browsers send, and at the error level. Its refusals are logged with
    // their requests instead.
    let targets = Targets::new()
        .with_default(level)
        .with_target("webauthn_rs", LevelFilter::OFF);
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .log_internal_errors(false)
        .with_max_level(level)
        .with_writer(std::io::stderr)
        .finish()
        .with(targets)
        .init();
}

/// Returns the options of `DATABASE_URL`, or else starts the embedded cluster. With the embedded
/// cluster, a service key and a master key are generated unless the settings give them.
pub fn open_database(config: &mut Config) -> Result<(PgConnectOptions, Option<Cluster>)> {
    if let Some(options) = &config.database {
        return Ok((options.clone(), None));
    }
    let cluster = Cluster::open(&config.data_dir, config.postgres_bin.as_deref())?;
    if config.service_key.is_none() {
        let path = config.data_dir.join("service.key");
        config.service_key = Some(private_file::read_or_create(&path, Secret::generate)?);
    }
    if config.master_key.is_none() {
        let path = config.data_dir.join("master.key");
        let key = private_file::read_or_create(&path, MasterKey::generate)?
            .expose()
            .parse();
        config.master_key = Some(key.map_err(|problem| format!("{}: {problem}", path.display()))?);
    }
    Ok((cluster.options(), Some(cluster)))
}
