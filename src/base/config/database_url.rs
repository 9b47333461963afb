//! `DATABASE_URL`, read as libpq reads it. No message repeats a value: the URL holds a password.

use std::collections::BTreeMap;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use sqlx::postgres::PgConnectOptions;
use url::form_urlencoded;

use super::database_tls::{self, Tls};
use crate::base::db::{Failover, TIMEOUT};

const NOT_A_URL: &str = "must be a URL such as postgres://user:password@host/database";
/// With several hosts, so that a caller who finds one of them silent has time for another.
const HOST_TIMEOUT: Duration = Duration::from_secs(2);

/// sqlx honours these as they are.
const PASSED_ON: [&str; 8] = [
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
    /// For a URL that is no setting. libpq's variables hold for it too.
    pub fn with_environment(text: &str) -> Result<Self, String> {
        Self::parse(
            text,
            database_tls::defaults(|name| {
                std::env::var(name)
                    .ok()
                    .filter(|value| !value.trim().is_empty())
            }),
        )
    }

    pub fn parse(text: &str, defaults: Parameters) -> Result<Self, String> {
        let mut parameters = defaults;
        parameters.extend(split(text).ok_or(NOT_A_URL)?);
        let mut warnings = Vec::new();
        let tls = Tls::take_from(&mut parameters, &mut warnings)?;
        let addresses = take_addresses(&mut parameters)?;
        let connect_timeout = take_timeout(&mut parameters, addresses.len())?;
        let wanted = parameters.remove("target_session_attrs");
        if wanted.is_some_and(|wanted| !["any", "read-write", "primary"].contains(&wanted.as_str()))
        {
            return Err(
                "target_session_attrs must be read-write: only the primary is ever used".into(),
            );
        }

        let (passed_on, others): (Parameters, Parameters) =
            parameters.into_iter().partition(|(name, _)| {
                PASSED_ON.contains(&name.as_str()) || name.starts_with("options[")
            });
        for (name, value) in &others {
            database_tls::ensure_may_be_dropped(name, value)?;
            warnings.push(format!("{name} has no effect"));
        }
        let mut hosts = Vec::new();
        for address in addresses {
            let mut query = form_urlencoded::Serializer::new(String::new());
            let query = query
                .extend_pairs(address)
                .extend_pairs(&passed_on)
                .finish();
            hosts.push(
                tls.apply(
                    format!("postgres://?{query}")
                        .parse()
                        .map_err(|_| NOT_A_URL)?,
                ),
            );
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

/// Every part of the URL is another way to write a parameter. A URL parser would not take a list of hosts.
fn split(text: &str) -> Option<Parameters> {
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
    let (host, port, dbname) = (
        hosts.join(","),
        ports.join(","),
        dbname.trim_start_matches('/'),
    );
    for (name, value) in [
        ("user", user),
        ("password", password),
        ("host", &host),
        ("port", &port),
        ("dbname", dbname),
    ] {
        if !value.is_empty() {
            parameters.insert(
                name.into(),
                percent_decode_str(value).decode_utf8().ok()?.into(),
            );
        }
    }
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        // A name that could not be one is the tail of a password with a `?` in it, and must not be printed.
        if !name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"_-.[]".contains(&byte))
        {
            return None;
        }
        let name = ALIASES
            .iter()
            .find(|(alias, _)| *alias == name)
            .map_or(&*name, |(_, own)| own);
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

/// The parameters that lead to each host; at least one. A single port serves every host.
fn take_addresses(parameters: &mut Parameters) -> Result<Vec<Vec<(&'static str, String)>>, String> {
    let mut list = |name| -> Vec<String> {
        parameters
            .remove(name)
            .unwrap_or_default()
            .split(',')
            .map(|item| item.trim().to_owned())
            .collect()
    };
    let lists = [
        ("host", list("host")),
        ("hostaddr", list("hostaddr")),
        ("port", list("port")),
    ];
    let count = lists[0].1.len().max(lists[1].1.len());
    let mut addresses = vec![Vec::new(); count];
    for (name, values) in lists {
        if values.len() != 1 && values.len() != count {
            return Err(format!("{name} must list one value for each host"));
        }
        for (address, value) in addresses.iter_mut().zip(values.iter().cycle()) {
            // The password file calls a socket `localhost`.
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

fn take_timeout(parameters: &mut Parameters, hosts: usize) -> Result<Duration, String> {
    match parameters
        .remove("connect_timeout")
        .map(|seconds| seconds.parse::<i32>())
    {
        Some(Err(_)) => Err("connect_timeout must be a whole number of seconds".into()),
        Some(Ok(seconds @ 1..)) => Ok(Duration::from_secs(seconds.unsigned_abs().into())),
        _ => Ok(if hosts > 1 { HOST_TIMEOUT } else { TIMEOUT }),
    }
}
