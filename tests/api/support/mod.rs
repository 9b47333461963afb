//! A running service with the demo's cast, and the things that its users do.

mod actors;
pub mod authenticator;
mod call;
pub mod console;
mod database;
pub mod invariants;
mod listed_refusals;
pub mod openid;
pub mod passkey;
pub mod routes;
pub mod servers;
pub mod source;

pub mod tab;
mod waiting;

use std::ops::Index;

pub use actors::{CLINIC_SCOPE, Tokens};
pub use call::{Call, Reply, Text};
pub use database::Database;
pub use futures_util::future::join_all;
use mithril::clock::Clock;
use mithril::config::{Config, Source};
use mithril::server::Server;
pub use serde_json::{Value, json};
pub use waiting::until;

pub const SERVICE_KEY: &str = "the-service-key";
pub const MASTER_KEY: &str = "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY=";
pub const ISSUER: &str = "https://mithril.example";
/// A UUID that names nothing.
pub const NOTHING: &str = "00000000-0000-4000-8000-000000000000";

pub type Settings<'a> = &'a [(&'a str, &'a str)];

pub fn config(settings: Settings) -> Config {
    let usual = [
        ("MITHRIL_LISTEN", "127.0.0.1:0"),
        ("MITHRIL_PRIVATE_LISTEN", "127.0.0.1:0"),
        ("MITHRIL_PUBLIC_URL", ISSUER),
        ("MITHRIL_SERVICE_KEY", SERVICE_KEY),
        ("MITHRIL_MASTER_KEY", MASTER_KEY),
        ("MITHRIL_GATEWAY_CONFIG", "config/gateway-config.yaml"),
    ];
    let variables = usual
        .iter()
        .chain(settings)
        .map(|(name, value)| (name.to_string(), value.to_string()));
    Config::read(&mut Source::new(variables)).unwrap()
}

pub struct World {
    pub server: Server,
    pub clock: Clock,
    pub db: std::sync::Arc<Database>,
    http: reqwest::Client,
}

impl World {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: Settings<'_>) -> Self {
        Self::start(
            Database::with_demo().await.into(),
            Clock::default(),
            settings,
        )
        .await
    }

    /// Another server on the same database and clock.
    pub async fn replica(&self, settings: Settings<'_>) -> Self {
        Self::start(self.db.clone(), self.clock.clone(), settings).await
    }

    pub async fn start(db: std::sync::Arc<Database>, clock: Clock, settings: Settings<'_>) -> Self {
        Self::start_on(db.clone(), &db.options, clock, settings).await
    }

    /// Reaches the database by other `options` than the test does.
    pub async fn start_on(
        db: std::sync::Arc<Database>,
        options: &sqlx::postgres::PgConnectOptions,
        clock: Clock,
        settings: Settings<'_>,
    ) -> Self {
        let server = Server::start(config(settings), options, clock.clone())
            .await
            .unwrap();
        let http = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .tls_certs_only([]);
        Self {
            server,
            clock,
            db,
            http: http.build().unwrap(),
        }
    }

    /// `route` is as in `GET /clients/$CLINIC_ID`; each `$NAME` is one of the demo's values.
    pub fn public(&self, route: &str) -> Call {
        Call::new(&self.http, self.server.public, &self.expand(route))
    }

    pub fn private(&self, route: &str) -> Call {
        Call::new(&self.http, self.server.private, &self.expand(route))
    }

    /// As a sibling service.
    pub fn admin(&self, route: &str) -> Call {
        self.private(route).header("X-Service-Key", SERVICE_KEY)
    }

    /// Waits until the metrics have this line.
    pub async fn until_metric(&self, line: &str) {
        until(line, async || {
            self.private("GET /metrics")
                .await
                .text
                .lines()
                .any(|one| one == line)
        })
        .await;
    }

    pub fn expand(&self, route: &str) -> String {
        database::demo()
            .iter()
            .fold(route.to_owned(), |route, (name, value)| {
                route.replace(&format!("${name}"), value)
            })
    }
}

impl Index<&str> for World {
    type Output = String;

    fn index(&self, name: &str) -> &String {
        &database::demo()[name]
    }
}

/// `base` with the fields of `changes`.
pub fn merged(mut base: Value, changes: Value) -> Value {
    base.as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    base
}

pub fn keys(object: &Value) -> String {
    object
        .as_object()
        .unwrap()
        .keys()
        .cloned()
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn query_param(url: &str, name: &str) -> Option<String> {
    url::Url::parse(url)
        .unwrap()
        .query_pairs()
        .find(|(key, _)| key == name)
        .map(|(_, value)| value.into())
}

/// RFC 7636, appendix B.
pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
pub const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";
