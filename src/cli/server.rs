//! The running service: two listeners over one set of services.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use sqlx::postgres::PgConnectOptions;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::app::{App, Services};
use crate::base::clock::Clock;
use crate::base::config::Config;
use crate::base::db::{self, Primary};
use crate::base::error::{Error, Result};
use crate::cli::demo::{self, Demo};
use crate::cli::warnings;
use crate::domain::upkeep::resealing;
use crate::jobs;
use crate::web::http::listener;
use crate::web::http::pipeline::{MAX_IN_FLIGHT, Pipeline};
use crate::web::routes;
use crate::web::routing::Listener;

const BACKLOG: u32 = 4096;
const WAIT_FOR_PRELOAD: Duration = Duration::from_secs(1);

/// Stops at once if it is dropped; [`Server::stop`] lets requests finish.
pub struct Server {
    pub public: SocketAddr,
    pub private: SocketAddr,
    pub demo: Option<Demo>,
    app: App,
    stopping: watch::Sender<bool>,
    listeners: JoinSet<()>,
    _background: [JoinSet<()>; 2],
}

impl Server {
    /// Migrates the database, then serves.
    pub async fn start(
        mut config: Config,
        database: &PgConnectOptions,
        clock: Clock,
    ) -> Result<Self> {
        let primary = Primary::new(database, &config.database_failover);
        db::migrate(&primary).await?;
        let (public_socket, public) = bind(config.listen, "MITHRIL_LISTEN")?;
        let (private_socket, private) = bind(config.private_listen, "MITHRIL_PRIVATE_LISTEN")?;
        let public_url = config
            .public_url
            .clone()
            .unwrap_or_else(|| local_url(public));
        if config.demo {
            demo::prepare_signing_key(&mut config)?;
        }
        let app = Services::start(config, &primary, clock, &public_url)?;
        db::set_clock(&app.pool, &app.clock).await?;
        let sealed_secrets =
            resealing::check_master_key(&app.pool, app.config.master_key.as_ref()).await?;

        let database_warnings = warnings::about_database(&app, &sealed_secrets).await?;
        for warning in &database_warnings {
            tracing::warn!("{warning}");
        }
        // The command has already logged these.
        let settings_warnings =
            warnings::about_settings(&app.config, app.gateway.current().count());
        app.warnings
            .get_or_init(|| [settings_warnings, database_warnings].concat());
        warnings::log_name_clashes(&app).await?;
        jobs::warn_of_unfinished_upgrade(&app.pool).await?;

        let demo = if app.config.demo {
            Some(demo::prepare(&app, &local_url(private)).await?)
        } else {
            None
        };
        jobs::check_database(&app).await?;
        let preloading = preload(&app).await;

        let (stopping, stop) = watch::channel(false);
        let mut listeners = JoinSet::new();
        // The checks that arrive while an outage is being noticed must all find a place.
        let private_places = if app.config.outage_grace.is_zero() {
            MAX_IN_FLIGHT
        } else {
            listener::MAX_CONNECTIONS
        };
        for (socket, kind, places) in [
            (public_socket, Listener::Public, MAX_IN_FLIGHT),
            (private_socket, Listener::Private, private_places),
        ] {
            let pipeline = Pipeline::new(
                routes::router(&app, kind),
                app.public_url.clone(),
                app.config.trusted_proxies.clone(),
                app.metrics.clone(),
                app.refusals.clone(),
                places,
            );
            listeners.spawn(listener::serve(socket, pipeline, stop.clone()));
        }

        let background = jobs::start(&app)?;
        Ok(Self {
            public,
            private,
            demo,
            app,
            stopping,
            listeners,
            _background: [background, preloading],
        })
    }

    /// Returns how many rules are now in force.
    pub fn reload_gateway_rules(&self) -> Result<usize, String> {
        self.app.gateway.reload(&self.app.config)
    }

    /// If a file is damaged, the previous trust data stays in force. Reading a large CRL takes a
    /// while, so it is done off the async threads.
    pub async fn reload_signature_trust(&self) -> Result<()> {
        let app = self.app.clone();
        tokio::task::spawn_blocking(move || app.verifier.reload(app.now()))
            .await
            .map_err(Error::internal)?
    }

    /// Runs the purge job now, without waiting for its schedule.
    pub async fn purge(&self) -> Result<()> {
        jobs::purge(&self.app).await
    }

    /// Runs the mail job now, without waiting for its schedule.
    pub async fn send_mail(&self) -> Result<()> {
        jobs::send_due_mail(&self.app).await
    }

    /// Returns once the upgrade to a later release is finished. This replica must then stop,
    /// because it would ignore the newer policies.
    pub(super) async fn until_superseded(&self) -> Error {
        jobs::until_superseded(&self.app).await
    }

    pub async fn stop(self) {
        self.stopping.send_replace(true);
        self.listeners.join_all().await;
        let close = async {
            self.app.refusals.flush(&self.app.pool).await.ok();
            self.app.pool.close().await;
        };
        timeout(db::TIMEOUT, close).await.ok();
    }
}

/// Waits a moment for it, so that all but a large deployment are ready as soon as they listen.
async fn preload(app: &App) -> JoinSet<()> {
    let app = app.clone();
    let mut task = JoinSet::new();
    task.spawn(async move { app.readiness.preload(&app.access, &app.pool).await });
    timeout(WAIT_FOR_PRELOAD, task.join_next()).await.ok();
    task
}

fn bind(address: SocketAddr, setting: &str) -> Result<(TcpListener, SocketAddr)> {
    let listen = || {
        let socket = if address.is_ipv4() {
            TcpSocket::new_v4()?
        } else {
            TcpSocket::new_v6()?
        };
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        let bound_address = socket.local_addr()?;
        std::io::Result::Ok((socket.listen(BACKLOG)?, bound_address))
    };
    listen().map_err(|error| {
        Error::internal(format!("cannot listen on {address} ({setting}): {error}"))
    })
}

/// How to reach a listener from this machine.
pub(super) fn local_url(mut address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    format!("http://{address}")
}
