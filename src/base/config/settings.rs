//! Every setting, with its default and its limits. `docs/configuration.md` says what each one
//! means.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;
use http::HeaderValue;
use ipnet::IpNet;
use sqlx::postgres::PgConnectOptions;

use super::database_tls;
use super::database_url::DatabaseUrl;
use super::parsers::{parse_address, parse_base_url, parse_network, parse_origin, parse_scopes};
use super::patients::PatientSettings;
use super::source::Source;
use crate::base::brand::{self, Brand, Logo};
use crate::base::db::Failover;
use crate::base::error::Result;
use crate::base::input::choice;
use crate::base::net::redirect_uri::RedirectMatch;
use crate::base::net::smtp::{MailSettings, SmtpServer, parse_sender};
use crate::base::scope::Scopes;
use crate::base::secrets::{MasterKey, Secret};

const MINUTE: u32 = 60;
const HOUR: u32 = 3600;
const DAY: u32 = 86_400;
const TEN_YEARS: u32 = 3650 * DAY;

choice! {
    /// What a new password must be: long enough, or hard to guess as well.
    pub enum PasswordPolicy {
        Length = "length",
        Strict = "strict",
    }
}

choice! {
    /// Whether administrators must have a second factor or a passkey.
    pub enum MfaPolicy {
        Optional = "optional",
        Required = "required",
    }
}

choice! {
    /// Whose messages a patient's sign-in gives: those that it has always had, or those of the annex
    /// to eHealth's requirements for patients' apps.
    enum PatientErrors {
        Classic = "classic",
        Annex = "annex",
    }
}

pub struct Config {
    /// The first host of `DATABASE_URL`.
    pub database: Option<PgConnectOptions>,
    pub database_failover: Failover,
    /// True if `DATABASE_URL` names the one root that the server's certificate must come from.
    pub database_has_own_root: bool,
    pub pool_size: u32,
    /// How many tokens the access cache may hold.
    pub remembered_tokens: usize,
    /// How long after its last proof the cache may decide alone. Zero for never.
    pub outage_grace: Duration,
    pub data_dir: PathBuf,
    pub postgres_bin: Option<PathBuf>,
    pub listen: SocketAddr,
    pub private_listen: SocketAddr,
    pub public_url: Option<String>,
    pub brand: Arc<Brand>,
    pub has_console: bool,
    pub admin_mfa: MfaPolicy,
    pub service_key: Option<Secret>,
    pub trust_private_network: bool,
    pub master_key: Option<MasterKey>,
    /// The hosting keys, which callers send in `X-Custom-PSK`.
    pub psks: Vec<Secret>,
    /// If true, a token works only with the API key of the MIS that fetched it.
    pub bind_tokens: bool,
    pub gateway_config: Option<PathBuf>,
    pub redirect_match: RedirectMatch,
    pub cors_origins: Vec<HeaderValue>,
    pub trusted_proxies: Vec<IpNet>,
    pub log_level: tracing::Level,
    pub access_token_jwt: bool,
    pub unverified_confidant_scopes: Scopes,
    pub code_lifetime: TimeDelta,
    pub access_lifetime: TimeDelta,
    pub refresh_lifetime: TimeDelta,
    /// How long a browser stays signed in. Zero turns this off.
    pub stay_signed_in: TimeDelta,
    pub stay_signed_in_idle: TimeDelta,
    pub max_failed_logins: u32,
    /// Applies only where `trusted_proxies` are named.
    pub max_failed_logins_by_address: u32,
    /// For each kind of row that an anonymous caller can cause.
    pub anonymous_writes_per_minute: u32,
    /// The same for one address, in place of the total where `trusted_proxies` are named.
    pub anonymous_writes_by_address: u32,
    pub failed_login_period: TimeDelta,
    pub keep_expired: TimeDelta,
    /// `None` keeps audit events forever.
    pub keep_audit_events: Option<TimeDelta>,
    /// Zero if refusals are only counted, and not stored.
    pub keep_refusals: TimeDelta,
    pub new_users_need_factor: bool,
    pub otp_endpoint: Option<String>,
    pub password_lifetime: Option<TimeDelta>,
    /// Applies to the API. The pages always use the strict policy.
    pub password_policy: PasswordPolicy,
    pub mail: Option<MailSettings>,
    /// An outside front end's page for choosing a password.
    pub recovery_url: Option<String>,
    pub signature_trust: Option<PathBuf>,
    pub signature_endpoint: Option<String>,
    pub patients: PatientSettings,
    pub annex_errors: bool,
    /// Set by `serve --demo`.
    pub demo: bool,
}

impl Config {
    /// Fails with every problem found, one a line.
    pub fn read(source: &mut Source) -> Result<Self, String> {
        let seconds = |count: u32| TimeDelta::seconds(count.into());
        let days_unless_zero = |days: u32| (days > 0).then(|| TimeDelta::days(days.into()));
        let loopback = |port| SocketAddr::from(([127, 0, 0, 1], port));
        let database = read_database_url(source);
        let config = Self {
            database_failover: database
                .as_ref()
                .map(|url| url.failover.clone())
                .unwrap_or_default(),
            database_has_own_root: database.as_ref().is_some_and(|url| url.has_own_root),
            database: database.map(|url| url.first_host),
            pool_size: source.number("MITHRIL_DB_POOL_SIZE", 1..=1000, 8),
            remembered_tokens: source.number("MITHRIL_REMEMBERED_TOKENS", 0..=10_000_000, 500_000)
                as usize,
            outage_grace: Duration::from_secs(
                source
                    .number("MITHRIL_OUTAGE_GRACE_SECONDS", 0..=HOUR, 0)
                    .into(),
            ),
            data_dir: source
                .get("MITHRIL_DATA_DIR")
                .unwrap_or_else(default_data_dir),
            postgres_bin: source.get("MITHRIL_POSTGRES_BIN"),
            listen: source
                .parse_with("MITHRIL_LISTEN", parse_address)
                .unwrap_or(loopback(4000)),
            private_listen: source
                .parse_with("MITHRIL_PRIVATE_LISTEN", parse_address)
                .unwrap_or(loopback(4001)),
            public_url: source.parse_with("MITHRIL_PUBLIC_URL", parse_base_url),
            brand: Arc::new(Brand {
                own_name: source.parse_with("MITHRIL_SERVICE_NAME", brand::parse_name),
                logo: source.parse_with("MITHRIL_LOGO", Logo::read),
                support_url: source.parse_with("MITHRIL_SUPPORT_URL", brand::parse_support_url),
                time_zone: source
                    .parse_with("MITHRIL_TIME_ZONE", brand::parse_time_zone)
                    .unwrap_or(chrono_tz::Europe::Kyiv),
            }),
            has_console: source.flag_or("MITHRIL_CONSOLE", true),
            admin_mfa: source
                .get("MITHRIL_ADMIN_MFA")
                .unwrap_or(MfaPolicy::Optional),
            service_key: source.parse_with("MITHRIL_SERVICE_KEY", |text| Ok(Secret::new(text))),
            trust_private_network: source.flag("MITHRIL_TRUST_PRIVATE_NETWORK"),
            master_key: source.get("MITHRIL_MASTER_KEY"),
            psks: source.list("MITHRIL_PSKS", |text| Ok(Secret::new(text))),
            bind_tokens: source.flag("MITHRIL_BIND_TOKENS"),
            gateway_config: source.get("MITHRIL_GATEWAY_CONFIG"),
            redirect_match: source
                .get("MITHRIL_REDIRECT_MATCH")
                .unwrap_or(RedirectMatch::Exact),
            cors_origins: source.list("MITHRIL_CORS_ORIGINS", parse_origin),
            trusted_proxies: source.list("MITHRIL_TRUSTED_PROXIES", parse_network),
            log_level: source
                .get("MITHRIL_LOG_LEVEL")
                .unwrap_or(tracing::Level::INFO),
            access_token_jwt: source.flag("ACCESS_TOKEN_JWT"),
            unverified_confidant_scopes: source
                .parse_with(UNVERIFIED_SCOPES, parse_scopes)
                .unwrap_or_default(),
            code_lifetime: seconds(source.number("AUTH_CODE_GRANT_LIFETIME", 1..=TEN_YEARS, 300)),
            access_lifetime: seconds(source.number(
                "AUTH_ACCESS_TOKEN_LIFETIME",
                1..=TEN_YEARS,
                3600,
            )),
            refresh_lifetime: seconds(source.number(
                "AUTH_REFRESH_TOKEN_LIFETIME",
                1..=TEN_YEARS,
                14 * DAY,
            )),
            stay_signed_in: seconds(
                HOUR * source.number("MITHRIL_STAY_SIGNED_IN_HOURS", 0..=720, 12),
            ),
            stay_signed_in_idle: seconds(
                MINUTE * source.number("MITHRIL_STAY_SIGNED_IN_IDLE_MINUTES", 1..=43_200, 240),
            ),
            max_failed_logins: source.number("MAX_FAILED_LOGINS", 1..=1_000_000, 10),
            max_failed_logins_by_address: source.number(
                "MITHRIL_MAX_FAILED_LOGINS_BY_ADDRESS",
                1..=1_000_000,
                200,
            ),
            anonymous_writes_per_minute: source.number(
                "MITHRIL_MAX_ANONYMOUS_WRITES",
                1..=10_000_000,
                30_000,
            ),
            anonymous_writes_by_address: source.number(
                "MITHRIL_MAX_ANONYMOUS_WRITES_BY_ADDRESS",
                1..=10_000_000,
                3000,
            ),
            failed_login_period: seconds(
                MINUTE * source.number("MAX_FAILED_LOGINS_PERIOD", 1..=525_600, 10),
            ),
            keep_expired: seconds(
                DAY * source.number("TOKEN_TTL_AFTER_EXPIRATION_DAYS", 0..=3650, 30),
            ),
            keep_audit_events: days_unless_zero(source.number(
                "MITHRIL_AUDIT_RETENTION_DAYS",
                0..=36_500,
                0,
            )),
            keep_refusals: seconds(
                DAY * source.number("MITHRIL_REFUSAL_RETENTION_DAYS", 0..=90, 3),
            ),
            new_users_need_factor: source.flag("USER_2FA_ENABLED"),
            otp_endpoint: source.parse_with("OTP_ENDPOINT", parse_base_url),
            password_lifetime: days_unless_zero(source.number(
                "PASSWORD_EXPIRATION_DAYS",
                0..=3650,
                0,
            )),
            password_policy: source
                .get("MITHRIL_PASSWORD_POLICY")
                .unwrap_or(PasswordPolicy::Length),
            mail: read_mail_settings(source),
            recovery_url: source.parse_with("MITHRIL_RECOVERY_URL", parse_base_url),
            signature_trust: source.get("MITHRIL_SIGNATURE_TRUST"),
            signature_endpoint: source.parse_with("MITHRIL_SIGNATURE_ENDPOINT", parse_base_url),
            patients: PatientSettings::read(source),
            annex_errors: source.get("MITHRIL_PATIENT_ERRORS") == Some(PatientErrors::Annex),
            demo: false,
        };

        if config.access_token_jwt && config.database.is_some() && config.master_key.is_none() {
            source.reject(
                "MITHRIL_MASTER_KEY",
                "is needed when ACCESS_TOKEN_JWT is true",
            );
        }
        if config.signature_trust.is_some() && config.signature_endpoint.is_some() {
            source.reject(
                "MITHRIL_SIGNATURE_ENDPOINT",
                "cannot be set with MITHRIL_SIGNATURE_TRUST: choose one verifier",
            );
        }
        if config.listen == config.private_listen && config.listen.port() != 0 {
            source.reject("MITHRIL_PRIVATE_LISTEN", "must differ from MITHRIL_LISTEN");
        }
        source.finish()?;
        Ok(config)
    }

    /// Where `serve --demo` writes its ids and secrets.
    pub(crate) fn demo_file(&self) -> PathBuf {
        let file = self.data_dir.join("demo.env");
        std::path::absolute(&file).unwrap_or(file)
    }

    pub fn master_key(&self) -> Result<&MasterKey> {
        MasterKey::required(self.master_key.as_ref())
    }
}

pub const UNVERIFIED_SCOPES: &str = "PIS_NOT_VERIFIED_RELATIONSHIP_SCOPES_ALLOWED";

fn default_data_dir() -> PathBuf {
    // PostgreSQL runs as an unprivileged user, who cannot enter root's home directory.
    let user_dir = if rustix::process::geteuid().is_root() {
        None
    } else {
        dirs::data_local_dir()
    };
    user_dir
        .unwrap_or_else(|| "/var/lib".into())
        .join("mithril")
}

fn read_database_url(source: &mut Source) -> Option<DatabaseUrl> {
    const NAME: &str = "DATABASE_URL";
    let defaults = database_tls::defaults(|name| source.take_variable(name));
    let url = source.parse_with(NAME, |text| DatabaseUrl::parse(text, defaults))?;
    for warning in &url.warnings {
        source.warn(NAME, warning);
    }
    Some(url)
}

fn read_mail_settings(source: &mut Source) -> Option<MailSettings> {
    const SERVER: &str = "MITHRIL_SMTP_URL";
    const FROM: &str = "MITHRIL_MAIL_FROM";
    // An invalid sender also counts, so that it is not reported as missing too.
    let mut has_sender = false;
    let from = source.parse_with(FROM, |text| {
        has_sender = true;
        parse_sender(text)
    });
    let server = source.parse_with(SERVER, SmtpServer::parse);
    match (&server, has_sender) {
        (Some(_), false) => source.reject(FROM, &format!("is needed with {SERVER}")),
        (None, true) => source.warn(FROM, &format!("no mail is sent without {SERVER}")),
        _ => {}
    }
    Some(MailSettings {
        server: server?,
        from: from?,
    })
}
