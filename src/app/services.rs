//! Builds every service from the settings. Domain code never takes the whole [`App`]: each service
//! is given only what it needs.

use std::sync::{Arc, OnceLock};

use crate::app::metrics::Metrics;
use crate::app::readiness::Readiness;
use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::base::db::{Pool, Primary};
use crate::base::error::Result;
use crate::base::i18n::Language;
use crate::base::isolation::supervisor::Supervisor;
use crate::base::net::loopback;
use crate::base::net::sms::SmsGateway;
use crate::base::net::smtp::Transport;
use crate::domain::access::gateway_rules::LiveRules;
use crate::domain::access::{
    Access, AdminMfa, CacheSettings, ConfidantCheck, SharedKeys, TokenBinding,
};
use crate::domain::approvals::{ApprovalQueue, ApprovalSettings, Approvals};
use crate::domain::grants::{GrantSettings, Grants};
use crate::domain::login::{LoginSettings, Logins};
use crate::domain::openid::Provider;
use crate::domain::people::confidants::Confidants;
use crate::domain::people::factors::passkeys::RelyingParty;
use crate::domain::people::new_users::NewUsers;
use crate::domain::people::patients::Patients;
use crate::domain::people::recovery::{Recovery, RecoverySettings};
use crate::domain::people::throttle::{AnonymousLimit, FailureLimits};
use crate::domain::people::users::Hasher;
use crate::domain::sessions::BrowserLimits;
use crate::domain::store::batch::BatchContext;
use crate::domain::support::explain::Explainer;
use crate::domain::support::refusals::RefusalLog;
use crate::domain::tokens::identity_scopes::IdentityScopes;
use crate::domain::tokens::jwt::{JwtCodec, SigningKeys};
use crate::signatures::Verifier;

/// The page that mailed links lead to.
pub const CHOOSE_PASSWORD_PATH: &str = "/recover/password";

pub type App = Arc<Services>;

pub struct Services {
    pub config: Config,
    /// The issuer, and the base of every link; no trailing slash.
    pub public_url: Arc<str>,
    pub clock: Clock,
    pub pool: Pool,
    pub supervisor: Supervisor,
    pub access: Arc<Access>,
    pub logins: Logins,
    pub recovery: Arc<Recovery>,
    pub new_users: NewUsers,
    /// `None` if the service sends no mail.
    pub mail: Option<Transport>,
    pub approvals: Arc<Approvals>,
    pub approval_queue: ApprovalQueue,
    pub grants: Grants,
    pub openid: Arc<Provider>,
    pub confidants: Confidants,
    pub readiness: Readiness,
    pub gateway: LiveRules,
    pub jwt: Arc<JwtCodec>,
    pub hasher: Arc<Hasher>,
    pub verifier: Arc<Verifier>,
    pub metrics: Arc<Metrics>,
    pub refusals: Arc<RefusalLog>,
    /// The warnings that were logged at start-up, for the console to show.
    pub warnings: OnceLock<Vec<&'static str>>,
}

impl Services {
    pub fn start(
        config: Config,
        database: &Primary,
        clock: Clock,
        public_url: &str,
    ) -> Result<App> {
        let public_url: Arc<str> = public_url.into();
        let pool = Pool::new(database, config.pool_size);
        let supervisor = Supervisor::default();
        let batches = BatchContext {
            pool: &pool,
            clock: &clock,
            supervisor: &supervisor,
        };

        let keys = SigningKeys::new(pool.clone(), config.master_key.clone());
        let jwt = Arc::new(JwtCodec::new(
            keys,
            public_url.clone(),
            config.access_lifetime,
        ));
        let patients = Arc::new(Patients::start(&config, pool.clone(), clock.clone())?);
        let confidants = patients.confidants.clone();
        let binding = TokenBinding::new(config.bind_tokens);
        let access = Arc::new(Access::start(
            batches,
            CacheSettings {
                capacity: config.remembered_tokens,
                outage_grace: config.outage_grace,
                preloads: !config.access_token_jwt,
            },
            binding,
            shared_keys(&config),
            jwt.clone(),
            ConfidantCheck {
                pool: pool.clone(),
                confidants: confidants.clone(),
            },
        ));

        let hasher = Arc::new(Hasher::new(config.password_policy));
        let sms = SmsGateway::new(config.otp_endpoint.as_deref(), config.demo, &config.brand)?;
        let verifier = Arc::new(Verifier::start(&config, clock.now())?);
        let logins = Logins::new(
            pool.clone(),
            hasher.clone(),
            sms,
            verifier.clone(),
            patients.clone(),
            clock.clone(),
            login_settings(&config, &public_url, &clock),
        );

        let mail = mail_transport(&config, &public_url)?;
        let recovery_settings = RecoverySettings {
            own_page: format!("{public_url}{CHOOSE_PASSWORD_PATH}"),
            front_end_page: config.recovery_url.clone(),
            sends_mail: mail.is_some(),
            shows_invitations: config.mail.is_none(),
            anonymous_limit: anonymous_limit(&config, &clock),
        };
        let recovery = Arc::new(Recovery::new(
            pool.clone(),
            hasher.clone(),
            clock.clone(),
            recovery_settings,
        ));
        let new_users = NewUsers {
            hasher: hasher.clone(),
            recovery: recovery.clone(),
            clock: clock.clone(),
            need_second_factor: config.new_users_need_factor,
        };

        let approvals = Arc::new(Approvals::new(
            confidants.clone(),
            clock.clone(),
            approval_settings(&config),
        ));
        let approval_queue = ApprovalQueue::start(batches, approvals.clone(), patients.clone());
        let openid = Arc::new(Provider::new(
            identity_scopes(&config),
            public_url.clone(),
            jwt.clone(),
            pool.clone(),
            clock.clone(),
        ));
        let grants = Grants::start(
            batches,
            access.clone(),
            jwt.clone(),
            openid.clone(),
            patients,
            grant_settings(&config),
        );

        let gateway = LiveRules::load(&config)?;
        let metrics = Arc::new(Metrics::new()?);
        let refusals = Arc::new(RefusalLog::new(
            clock.clone(),
            !config.keep_refusals.is_zero(),
        ));
        Ok(Arc::new(Self {
            readiness: Readiness::default(),
            config,
            public_url,
            clock,
            pool,
            supervisor,
            access,
            logins,
            recovery,
            new_users,
            mail,
            approvals,
            approval_queue,
            grants,
            openid,
            confidants,
            gateway,
            jwt,
            hasher,
            verifier,
            metrics,
            refusals,
            warnings: OnceLock::new(),
        }))
    }

    /// The public URL's path, which a proxy takes off each request. Usually empty.
    pub fn base_path(&self) -> &str {
        let after_scheme = self
            .public_url
            .split_once("://")
            .map_or("", |(_, rest)| rest);
        after_scheme
            .find('/')
            .map_or("", |start| &after_scheme[start..])
    }

    pub fn explainer(&self) -> Explainer<'_> {
        Explainer {
            approvals: &self.approvals,
            logins: &self.logins,
            gateway: self.gateway.current(),
            now: self.now(),
        }
    }

    pub fn now(&self) -> DateTime {
        self.clock.now()
    }
}

/// The demo shows its mail, including secret links, to anyone who asks. So it keeps a mailbox only
/// if no other machine can reach it.
fn mail_transport(config: &Config, public_url: &str) -> Result<Option<Transport>> {
    let is_local_demo = config.demo
        && config.listen.ip().is_loopback()
        && public_url
            .parse()
            .is_ok_and(|url| loopback::has_loopback_host(&url));
    match &config.mail {
        Some(settings) => Transport::smtp(settings, public_url).map(Some),
        None if is_local_demo => Ok(Some(Transport::DemoMailbox(Default::default()))),
        None => Ok(None),
    }
}

fn login_settings(config: &Config, public_url: &str, clock: &Clock) -> LoginSettings {
    let service_name = config.brand.name(Language::ENGLISH);
    // Without trusted proxies, all callers may appear to come from one proxy's address.
    let by_address = if config.trusted_proxies.is_empty() {
        None
    } else {
        Some(config.max_failed_logins_by_address)
    };
    LoginSettings {
        access_lifetime: config.access_lifetime,
        password_lifetime: config.password_lifetime,
        failure_limits: FailureLimits {
            by_account: config.max_failed_logins,
            by_address,
            period: config.failed_login_period,
        },
        anonymous_limit: anonymous_limit(config, clock),
        browser_limits: BrowserLimits {
            lifetime: config.stay_signed_in,
            idle: config.stay_signed_in_idle,
        },
        admin_mfa: AdminMfa(config.admin_mfa),
        sign_up: config.patients.sign_up.clone(),
        master_key: config.master_key.clone(),
        service_name: service_name.into(),
        relying_party: RelyingParty::new(public_url, service_name, clock.clone()),
    }
}

fn anonymous_limit(config: &Config, clock: &Clock) -> AnonymousLimit {
    AnonymousLimit::new(
        clock.clone(),
        config.anonymous_writes_per_minute,
        config.anonymous_writes_by_address,
    )
}

fn approval_settings(config: &Config) -> ApprovalSettings {
    ApprovalSettings {
        redirect_match: config.redirect_match,
        code_lifetime: config.code_lifetime,
        session_lifetime: config.refresh_lifetime + config.access_lifetime,
        admin_mfa: AdminMfa(config.admin_mfa),
        identity_scopes: identity_scopes(config),
    }
}

fn grant_settings(config: &Config) -> GrantSettings {
    GrantSettings {
        access_lifetime: config.access_lifetime,
        refresh_lifetime: config.refresh_lifetime,
        redirect_match: config.redirect_match,
        issues_jwts: config.access_token_jwt,
        identity_scopes: identity_scopes(config),
    }
}

/// OpenID Connect needs signing keys, which cannot be stored without the master key.
fn identity_scopes(config: &Config) -> IdentityScopes {
    IdentityScopes {
        are_offered: config.master_key.is_some(),
    }
}

fn shared_keys(config: &Config) -> SharedKeys {
    SharedKeys {
        hosting_keys: config.psks.clone(),
        service_key: config.service_key.clone(),
        trusts_private_network: config.trust_private_network,
    }
}
