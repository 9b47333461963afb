//! The lockout after too many failed logins.
//!
//! Failures are counted by email address, so an account that does not exist behaves like one that
//! does.

use std::net::IpAddr;

use chrono::TimeDelta;
use ipnet::IpNet;
use sqlx::PgConnection;

use super::{events, known_browsers};
use crate::base::clock::{Clock, DateTime};
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::request_context;
use crate::base::secrets::Digest;

const FAILURE: &str = "failed_login";
const FAILURE_BY_ADDRESS: &str = "failed_from_address";
/// IPv6 addresses are counted by network, because one subscriber has at least a /64.
const IPV6_PREFIX_LENGTH: u8 = 64;

#[derive(Clone)]
pub struct FailureLimits {
    pub by_account: u32,
    /// `None` if callers' IP addresses are not reliably known.
    pub by_address: Option<u32>,
    /// How long a failure counts.
    pub period: TimeDelta,
}

/// Selects the failure count for an attempt. Each known browser of an account has its own count,
/// and all other callers share one.
pub struct LockoutKey {
    pub account: String,
    known_browser: Option<Digest>,
}

impl LockoutKey {
    fn kind(&self) -> String {
        match self.known_browser {
            Some(device) => format!("{FAILURE} {}", hex::encode(device.bytes())),
            None => FAILURE.into(),
        }
    }

    /// Call it only after a complete login. If a correct password were enough, whoever knew it
    /// could guess one-time codes for ever.
    pub async fn clear_failures(&self, db: &mut PgConnection) -> Result<()> {
        events::clear(db, &self.account, &self.kind()).await
    }
}

/// Forgets all of an account's failures, from any browser.
pub async fn unlock(db: &mut PgConnection, account: &str) -> Result<()> {
    events::clear(db, account, &format!("{FAILURE}%")).await
}

#[derive(Clone)]
pub struct Throttle {
    limits: FailureLimits,
    clock: Clock,
}

struct Counter {
    name: String,
    kind: String,
    limit: u32,
}

impl Throttle {
    pub fn new(limits: FailureLimits, clock: Clock) -> Self {
        Self { limits, clock }
    }

    pub async fn lockout_key(
        &self,
        db: &mut PgConnection,
        account: String,
        user_id: Option<UserId>,
        device: Option<Digest>,
    ) -> Result<LockoutKey> {
        let Some(device) = device else {
            return Ok(LockoutKey {
                account,
                known_browser: None,
            });
        };
        // The query runs for an unknown user too, so that timing does not reveal who exists.
        let is_known = known_browsers::is_known(db, self.clock.now(), user_id, device).await?;
        Ok(LockoutKey {
            account,
            known_browser: is_known.then_some(device),
        })
    }

    pub async fn ensure_not_locked_out(
        &self,
        db: &mut PgConnection,
        key: &LockoutKey,
    ) -> Result<()> {
        let now = self.clock.now();
        let mut lockout_ends = Vec::new();
        for Counter { name, kind, limit } in self.counters(key) {
            lockout_ends.extend(events::limited_until(db, now, &[&name], &kind, limit).await?);
        }
        match lockout_ends.into_iter().flatten().max() {
            Some(until) => Err(Reason::TooManyLogins.retry_after(until - now)),
            None => Ok(()),
        }
    }

    pub async fn count_failure(&self, db: &mut PgConnection, key: &LockoutKey) -> Result<()> {
        for Counter { name, kind, .. } in self.counters(key) {
            events::add(db, &name, &kind, self.clock.now() + self.limits.period).await?;
        }
        Ok(())
    }

    /// For each account, when its lockout ends, if it has one. Known browsers are not considered.
    pub async fn locked_until(
        &self,
        db: &mut PgConnection,
        accounts: &[&str],
    ) -> Result<Vec<Option<DateTime>>> {
        events::limited_until(
            db,
            self.clock.now(),
            accounts,
            FAILURE,
            self.limits.by_account,
        )
        .await
    }

    /// A known browser is exempt from the limit by IP address. Otherwise one attacker inside a
    /// hospital could lock the whole hospital out.
    fn counters(&self, key: &LockoutKey) -> Vec<Counter> {
        let mut counters = vec![Counter {
            name: key.account.clone(),
            kind: key.kind(),
            limit: self.limits.by_account,
        }];
        if key.known_browser.is_none()
            && let Some(limit) = self.limits.by_address
            && let Some(address) = request_context::address()
        {
            counters.push(Counter {
                name: subscriber_network(address),
                kind: FAILURE_BY_ADDRESS.into(),
                limit,
            });
        }
        counters
    }
}

fn subscriber_network(address: IpAddr) -> String {
    match IpNet::new(address, IPV6_PREFIX_LENGTH) {
        Ok(network @ IpNet::V6(_)) => network.trunc().to_string(),
        _ => address.to_string(),
    }
}
