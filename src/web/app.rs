//! What a running service holds. None of it is state: any replica can answer any request.

use std::sync::Arc;

use sqlx::PgPool;
use sqlx::postgres::PgConnectOptions;

use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::base::db;
use crate::base::error::Result;
use crate::domain::access::Access;
use crate::domain::confidants::Confidants;
use crate::domain::grants::{GrantSettings, Grants};
use crate::domain::jwt::{JwtCodec, SigningKeys};
use crate::domain::users::passwords::Hasher;
use crate::domain::{factors, gateway};
use crate::web::http::metrics::Metrics;

pub type App = Arc<Services>;

pub struct Services {
    pub config: Config,
    /// The issuer, and the base of every link; no trailing slash.
    pub public_url: Arc<str>,
    pub clock: Clock,
    pub pool: PgPool,
    pub access: Access,
    pub grants: Grants,
    pub confidants: Confidants,
    pub gateway: gateway::LiveRules,
    pub jwt: Arc<JwtCodec>,
    pub hasher: Hasher,
    pub sms: factors::SmsGateway,
    pub metrics: Arc<Metrics>,
}

impl Services {
    pub fn start(config: Config, database: &PgConnectOptions, clock: Clock, public_url: &str) -> Result<App> {
        let public_url: Arc<str> = public_url.into();
        let pool = db::pool(database, config.pool_size);
        let keys = SigningKeys::new(pool.clone(), config.master_key.clone());
        let jwt = Arc::new(JwtCodec::new(keys, public_url.clone(), config.access_lifetime));
        let confidants = Confidants::new(config.unverified_confidant_scopes.clone(), clock.clone());
        let access = Access::start(database, config.remembered_tokens, jwt.clone(), clock.clone());
        let settings = GrantSettings {
            access_lifetime: config.access_lifetime,
            refresh_lifetime: config.refresh_lifetime,
            redirect_match: config.redirect_match,
            issues_jwts: config.access_token_jwt,
        };
        let grants =
            Grants::start(database, pool.clone(), jwt.clone(), confidants.clone(), clock.clone(), settings);
        Ok(Arc::new(Self {
            public_url,
            pool,
            access,
            grants,
            confidants,
            jwt,
            gateway: gateway::LiveRules::load(&config)?,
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
