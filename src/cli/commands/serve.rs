//! `mithril serve`: runs the server, and handles the signals that reload or stop it.

use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use sqlx::postgres::PgConnectOptions;
use tokio::signal::unix::{SignalKind, signal};

use super::upgrade;
use crate::base::clock::Clock;
use crate::base::config::Config;
use crate::base::db::embedded::Cluster;
use crate::cli::output::{Result, print_line};
use crate::cli::server::Server;

pub async fn run(
    config: Config,
    database: &PgConnectOptions,
    mut cluster: Option<&mut Cluster>,
) -> Result<()> {
    let data_dir = config.data_dir.display().to_string();
    if cluster.as_ref().is_some_and(|cluster| !cluster.is_ours()) {
        return Err(format!(
            "another mithril is already running on {data_dir}; stop it, or set MITHRIL_DATA_DIR"
        )
        .into());
    }
    raise_open_file_limit();
    let mut reload = signal(SignalKind::hangup())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;

    upgrade::finish_if_embedded(&database.into(), cluster.as_deref()).await?;
    let server = Server::start(config, database, Clock::default()).await?;
    tracing::info!(public = %server.public, private = %server.private, "listening");
    if let Some(demo) = &server.demo {
        print_line(demo.welcome())?;
    }

    let mut cluster_check = tokio::time::interval(Duration::from_secs(1));
    let mut superseded = Box::pin(server.until_superseded());
    let outcome = loop {
        tokio::select! {
            _ = terminate.recv() => break Ok(()),
            _ = interrupt.recv() => break Ok(()),
            error = &mut superseded => break Err(error.into()),
            _ = reload.recv() => reload_files(&server).await,
            _ = cluster_check.tick() => if cluster.as_deref_mut().is_some_and(Cluster::has_died) {
                let problem =
                    format!("the embedded PostgreSQL has stopped; see postgres.log in {data_dir}");
                break Err(problem.into());
            },
        }
    };
    drop(superseded);
    tracing::info!("stopping");
    server.stop().await;
    outcome
}

/// The usual soft limit of 1,024 open files is below the listeners' own limit on connections.
fn raise_open_file_limit() {
    let hard_limit = getrlimit(Resource::Nofile).maximum;
    let limit = Rlimit {
        current: hard_limit,
        maximum: hard_limit,
    };
    setrlimit(Resource::Nofile, limit).ok();
}

async fn reload_files(server: &Server) {
    match server.reload_gateway_rules() {
        Ok(rules) => tracing::info!(rules, "gateway rules reloaded"),
        Err(error) => tracing::error!(
            error,
            "gateway rules not reloaded; the old ones stay in force"
        ),
    }
    if let Err(error) = server.reload_signature_trust().await {
        tracing::error!(%error, "trust folder not reloaded; what it held stays in force");
    }
}
