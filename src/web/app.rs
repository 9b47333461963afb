//! What a running service holds. None of it is state: any replica can answer any request.

use std::sync::Arc;

use sqlx::PgPool;
use sqlx::postgres::PgConnectOptions;

use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::base::db;
use crate::base::error::Result;
use crate::domain::batch::Batcher;
use crate::domain::users::passwords::Hasher;
use crate::domain::{access, factors, gateway, grants, jwt};
use crate::web::http::metrics::Metrics;

pub type App = Arc<Services>;

pub struct Services {
    pub config: Config,
    /// The issuer, and the base of every link; no trailing slash.
    pub public_url: Arc<str>,
    pub clock: Clock,
    pub pool: PgPool,
    pub access_lookups: Batcher<access::Lookup>,
    pub grant_lookups: Batcher<grants::Lookup>,
    pub issuances: Batcher<grants::Issuance>,
    pub gateway: gateway::LiveRules,
    pub keys: jwt::KeyCache,
    pub hasher: Hasher,
    pub sms: factors::SmsGateway,
    pub metrics: Arc<Metrics>,
}

impl Services {
    pub fn start(config: Config, database: &PgConnectOptions, clock: Clock, public_url: &str) -> Result<App> {
        Ok(Arc::new(Self {
            public_url: public_url.into(),
            pool: db::pool(database, config.pool_size),
            access_lookups: Batcher::start(database, &clock, access::Memory::new(config.remembered_tokens)),
            grant_lookups: Batcher::start(database, &clock, ()),
            issuances: Batcher::start(database, &clock, ()),
            gateway: gateway::LiveRules::load(&config)?,
            keys: jwt::KeyCache::default(),
            hasher: Hasher::default(),
            sms: factors::SmsGateway::new(&config)?,
            metrics: Arc::new(Metrics::new()?),
            clock,
            config,
        }))
    }

    pub fn now(&self) -> DateTime {
        self.clock.now()
    }
}
