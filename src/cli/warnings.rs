//! Warnings about settings that are valid, but cannot do what the operator must have intended. Each
//! warning names its setting.

use chrono::TimeDelta;

use crate::app::App;
use crate::base::config::{Config, MfaPolicy};
use crate::base::error::Result;
use crate::base::secrets::Secret;
use crate::domain::clients::client_types::ClientType;
use crate::domain::people::patients::PATIENT_ROLE;
use crate::domain::people::users;
use crate::domain::roles::Role;
use crate::domain::store::unique_names;
use crate::domain::upkeep::resealing::Sample;

const MIN_KEY_LENGTH: usize = 16;
/// A replica opens these for access decisions, for grants and for watching the primary.
const CONNECTIONS_OUTSIDE_POOL: u32 = 4;
const MAX_CLOCK_SKEW: TimeDelta = TimeDelta::seconds(5);

fn applicable<const N: usize>(warnings: [(bool, &'static str); N]) -> Vec<&'static str> {
    warnings
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
        .collect()
}

pub fn about_settings(config: &Config, gateway_rules: usize) -> Vec<&'static str> {
    let is_short = |key: &Secret| key.expose().chars().count() < MIN_KEY_LENGTH;
    // With the embedded database, a master key is generated.
    let has_master_key = config.master_key.is_some() || config.database.is_none();
    let (register, sign_up) = (config.patients.register.as_ref(), &config.patients.sign_up);
    applicable([
        (
            config.new_users_need_factor && !has_master_key && !sends_sms(config),
            "USER_2FA_ENABLED: with neither MITHRIL_MASTER_KEY nor OTP_ENDPOINT, new users cannot \
             enrol a factor or sign in",
        ),
        (
            config.admin_mfa == MfaPolicy::Required && !has_master_key && !sends_sms(config),
            "MITHRIL_ADMIN_MFA: with neither MITHRIL_MASTER_KEY nor OTP_ENDPOINT, administrators \
             can enrol only a passkey",
        ),
        (
            gateway_rules == 0,
            "MITHRIL_GATEWAY_CONFIG: there are no gateway rules, so /gateway/check refuses every \
             call",
        ),
        (
            config.service_key.as_ref().is_some_and(is_short),
            "MITHRIL_SERVICE_KEY: a key of under 16 characters can be guessed; use `openssl rand \
             -hex 24`",
        ),
        (
            config.psks.iter().any(is_short),
            "MITHRIL_PSKS: a key of under 16 characters can be guessed; use `openssl rand -hex 24`",
        ),
        (
            config.trust_private_network && config.service_key.is_some(),
            "MITHRIL_SERVICE_KEY: it is not checked while MITHRIL_TRUST_PRIVATE_NETWORK is true",
        ),
        (
            config.public_url.is_none() && !config.listen.ip().is_loopback(),
            "MITHRIL_PUBLIC_URL: it is not set, so the issuer and every link name this machine's \
             own address",
        ),
        (
            config
                .trusted_proxies
                .iter()
                .any(|network| network.prefix_len() == 0),
            "MITHRIL_TRUSTED_PROXIES: it trusts every address, so any caller can choose their own",
        ),
        (
            config
                .otp_endpoint
                .as_ref()
                .is_some_and(|url| url.ends_with("/sms/send")),
            "OTP_ENDPOINT: Mithril adds /sms/send itself; give only what comes before it",
        ),
        (
            register.is_some() && !sends_sms(config),
            "OTP_ENDPOINT: it is not set, so a patient who gives a phone cannot sign up",
        ),
        (
            register.is_some_and(|one| one.url.ends_with("/persons")),
            "MITHRIL_REGISTER_URL: Mithril adds /persons itself; give only what comes before it",
        ),
        (
            register.is_some_and(|one| one.key.is_none() && one.client_certificate.is_none()),
            "MITHRIL_REGISTER_URL: the register is sent neither a key nor a certificate",
        ),
        (
            sign_up.checks_issuer_at_sign_in && sign_up.trusted_issuers.is_empty(),
            "CHECK_TRUSTED_CA_LOGIN: nothing is checked without TRUSTED_CA_EDRPOU_CODES_LIST",
        ),
    ])
}

pub async fn about_database(app: &App, sealed: &Sample) -> Result<Vec<&'static str>> {
    let config = &app.config;
    let database = sqlx::query!(
        r#"SELECT EXISTS (SELECT FROM authentication_factors WHERE phone IS NOT NULL AND is_active)
                      AS "has_phones!",
                  EXISTS (SELECT FROM roles WHERE lower(name) = lower($1)) AS "has_patient_role!",
                  current_setting('synchronous_commit') = 'off' AS "commits_lazily!",
                  current_setting('max_connections')::bigint AS "max_connections!""#,
        PATIENT_ROLE,
    );
    let database = database.fetch_one(&app.pool).await?;
    Ok(applicable([
        (
            sealed.unreadable > 0 && config.master_key.is_none(),
            "MITHRIL_MASTER_KEY: it is not set, so users with an authenticator app cannot sign in, \
             and no JWT is signed",
        ),
        (
            sealed.unreadable > 0 && config.master_key.is_some(),
            "MITHRIL_MASTER_KEY: some secrets were sealed with another key; `mithril keys reseal` \
             counts them",
        ),
        (
            database.has_phones && !sends_sms(config),
            "OTP_ENDPOINT: it is not set, so users whose factor is SMS cannot sign in",
        ),
        (
            config.patients.register.is_some() && !database.has_patient_role,
            "MITHRIL_REGISTER_URL: there is no role PATIENT, so a new patient can get no user; run \
             `mithril catalog apply`",
        ),
        (
            database.commits_lazily,
            "DATABASE_URL: the server has synchronous_commit = off, so a crash can undo a \
             confirmed revocation",
        ),
        (
            i64::from(config.pool_size + CONNECTIONS_OUTSIDE_POOL) > database.max_connections,
            "MITHRIL_DB_POOL_SIZE: this replica alone can need more connections than the server's \
             max_connections",
        ),
        (
            app.clock.machine_skew().abs() > MAX_CLOCK_SKEW,
            "this machine's clock differs from the database's by more than 5 s; Mithril goes by \
             the database's",
        ),
    ]))
}

/// Warns of records whose names differ only in spelling or case, which an older release or an
/// import allowed. They are never merged automatically.
pub async fn log_name_clashes(app: &App) -> Result<()> {
    let mut db = app.pool.acquire().await?;
    for (kind, ids) in [
        ("users", users::clashes(&mut db).await?),
        ("roles", unique_names::clashes::<Role>(&mut db).await?),
        (
            "client types",
            unique_names::clashes::<ClientType>(&mut db).await?,
        ),
    ] {
        if !ids.is_empty() {
            tracing::warn!(
                ?ids,
                "these {kind} differ from another only in spelling or case; rename or delete them"
            );
        }
    }
    Ok(())
}

/// The demo counts as sending SMS, because it prints the codes.
fn sends_sms(config: &Config) -> bool {
    config.otp_endpoint.is_some() || config.demo
}
