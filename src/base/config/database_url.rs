//! Parses `DATABASE_URL` as libpq does. No message quotes a value, because the URL holds a
//! password.

use std::collections::BTreeMap;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use sqlx::postgres::PgConnectOptions;
use url::form_urlencoded;

use super::database_tls::{self, Tls};
use crate::base::db::{Failover, TIMEOUT};

const NOT_A_URL: &str = "must be a URL such as postgres://user:password@host/database";
/// The default connect timeout when there are several hosts. It is short, so that a caller who
/// finds one host silent still has time to try another.
const MULTI_HOST_TIMEOUT: Duration = Duration::from_secs(2);

/// The parameters that sqlx handles itself.
const PASSED_TO_SQLX: [&str; 8] = [
    "user",
    "password",
    "dbname",
    "application_name",
    "options",
    "sslcert",
    "sslkey",
    "statement-cache-capacity",
];
/// The spellings that sqlx takes, and libpq's names for them.
const ALIASES: [(&str, &str); 5] = [
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
];

pub struct DatabaseUrl {
    pub first_host: PgConnectOptions,
    pub failover: Failover,
    pub has_own_root: bool,
    pub warnings: Vec<String>,
}

type Parameters = BTreeMap<String, String>;

impl DatabaseUrl {
    /// Parses a URL that comes from outside the settings, with libpq's environment variables as
    /// defaults.
    pub fn with_environment(text: &str) -> Result<Self, String> {
        let variable = |name| {
            std::env::var(name)
                .ok()
                .filter(|value| !value.trim().is_empty())
        };
        Self::parse(text, database_tls::defaults(variable))
    }

    pub fn parse(text: &str, defaults: Parameters) -> Result<Self, String> {
        let mut parameters = defaults;
        parameters.extend(to_parameters(text).ok_or(NOT_A_URL)?);
        let mut warnings = Vec::new();
        let tls = Tls::take_from(&mut parameters, &mut warnings)?;
        let addresses = take_addresses(&mut parameters)?;
        let connect_timeout = take_timeout(&mut parameters, addresses.len())?;
        if let Some(target) = parameters.remove("target_session_attrs")
            && !matches!(target.as_str(), "any" | "read-write" | "primary")
        {
            return Err(
                "target_session_attrs must be read-write: only the primary is ever used".into(),
            );
        }

        let (for_sqlx, unsupported): (Parameters, Parameters) =
            parameters.into_iter().partition(|(name, _)| {
                PASSED_TO_SQLX.contains(&name.as_str()) || name.starts_with("options[")
            });
        for (name, value) in &unsupported {
            database_tls::ensure_safe_to_ignore(name, value)?;
            warnings.push(format!("{name} has no effect"));
        }

        let mut hosts = Vec::new();
        for address in addresses {
            let mut query = form_urlencoded::Serializer::new(String::new());
            let query = query.extend_pairs(address).extend_pairs(&for_sqlx).finish();
            let url = format!("postgres://?{query}");
            let options = url.parse().map_err(|_| NOT_A_URL)?;
            hosts.push(tls.apply(options));
        }
        let first_host = hosts.remove(0);
        Ok(Self {
            first_host,
            failover: Failover {
                hosts,
                connect_timeout,
            },
            has_own_root: tls.has_own_root(),
            warnings,
        })
    }
}

/// Turns every part of the URL into the libpq parameter that it stands for. The `url` crate cannot
/// be used, because it does not accept a list of hosts.
fn to_parameters(text: &str) -> Option<Parameters> {
    let rest = text
        .strip_prefix("postgres://")
        .or(text.strip_prefix("postgresql://"))?;
    let rest = rest.split('#').next()?;
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (authority, dbname) = rest.split_once('/').unwrap_or((rest, ""));
    let (credentials, addresses) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (hosts, ports): (Vec<_>, Vec<_>) = addresses.split(',').map(host_and_port).unzip();

    let mut parameters = Parameters::new();
    let host = hosts.join(",");
    let port = ports.join(",");
    let dbname = dbname.trim_start_matches('/');
    for (name, value) in [
        ("user", user),
        ("password", password),
        ("host", &host),
        ("port", &port),
        ("dbname", dbname),
    ] {
        if !value.is_empty() {
            let decoded = percent_decode_str(value).decode_utf8().ok()?;
            parameters.insert(name.into(), decoded.into());
        }
    }

    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        // An invalid name is the tail of a password that has a `?` in it, and must not be printed.
        let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.[]".contains(&byte);
        if !name.bytes().all(is_name_byte) {
            return None;
        }
        let name = ALIASES
            .iter()
            .find(|(alias, _)| *alias == name)
            .map_or(&*name, |(_, libpq_name)| libpq_name);
        let value = match parameters.get(name) {
            Some(earlier) if name == "options" => format!("{earlier} {value}"),
            _ => value.into(),
        };
        parameters.insert(name.into(), value);
    }
    Some(parameters)
}

fn host_and_port(address: &str) -> (&str, &str) {
    // The colons of an IPv6 address are in brackets.
    address
        .rsplit_once(':')
        .filter(|(_, port)| !port.ends_with(']'))
        .unwrap_or((address, ""))
}

/// Returns the `host`, `hostaddr` and `port` parameters of each host. There is always at least one
/// host. A list with a single value applies to every host.
fn take_addresses(parameters: &mut Parameters) -> Result<Vec<Vec<(&'static str, String)>>, String> {
    let mut take_list = |name| -> Vec<String> {
        parameters
            .remove(name)
            .unwrap_or_default()
            .split(',')
            .map(|item| item.trim().to_owned())
            .collect()
    };
    let hosts = take_list("host");
    let host_addresses = take_list("hostaddr");
    let ports = take_list("port");
    let count = hosts.len().max(host_addresses.len());

    let mut addresses = vec![Vec::new(); count];
    for (name, values) in [
        ("host", hosts),
        ("hostaddr", host_addresses),
        ("port", ports),
    ] {
        if values.len() != 1 && values.len() != count {
            return Err(format!("{name} must list one value for each host"));
        }
        for (address, value) in addresses.iter_mut().zip(values.iter().cycle()) {
            // In `.pgpass`, a Unix socket is looked up as `localhost`.
            if value.starts_with('/') {
                address.push(("host", "localhost".to_owned()));
            }
            if !value.is_empty() {
                address.push((name, value.clone()));
            }
        }
    }
    Ok(addresses)
}

fn take_timeout(parameters: &mut Parameters, host_count: usize) -> Result<Duration, String> {
    let seconds = parameters.remove("connect_timeout");
    match seconds.map(|seconds| seconds.parse::<i32>()) {
        Some(Err(_)) => Err("connect_timeout must be a whole number of seconds".into()),
        Some(Ok(seconds @ 1..)) => Ok(Duration::from_secs(seconds.unsigned_abs().into())),
        _ if host_count > 1 => Ok(MULTI_HOST_TIMEOUT),
        _ => Ok(TIMEOUT),
    }
}
