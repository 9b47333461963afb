//! The limits on failed logins.
//!
//! An account is named by its e-mail address, so one that does not exist behaves like one that does.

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
/// One subscriber has at least this much of IPv6.
const IPV6_NETWORK: u8 = 64;

#[derive(Clone)]
pub struct FailureLimits {
    pub by_account: u32,
    /// `None` where a caller's address is not known for sure.
    pub by_address: Option<u32>,
    /// How long a failure counts.
    pub period: TimeDelta,
}

/// Whose failures a guess is counted with: those of one browser that the account knows, or else everyone else's.
pub struct RateLimitKey {
    pub account: String,
    known_browser: Option<Digest>,
}

impl RateLimitKey {
    fn kind(&self) -> String {
        match self.known_browser {
            Some(device) => format!("{FAILURE} {}", hex::encode(device.bytes())),
            None => FAILURE.into(),
        }
    }

    /// Only a whole login does this: if the password alone did, its holder could guess codes for ever.
    pub async fn restore(&self, db: &mut PgConnection) -> Result<()> {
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

    pub async fn rate_limit_key(
        &self,
        db: &mut PgConnection,
        account: String,
        user_id: Option<UserId>,
        device: Option<Digest>,
    ) -> Result<RateLimitKey> {
        let Some(device) = device else {
            return Ok(RateLimitKey {
                account,
                known_browser: None,
            });
        };
        // An unknown user takes the same query, and so the same time.
        let is_known = known_browsers::is_known(db, self.clock.now(), user_id, device).await?;
        Ok(RateLimitKey {
            account,
            known_browser: is_known.then_some(device),
        })
    }

    pub async fn ensure_may_guess(&self, db: &mut PgConnection, key: &RateLimitKey) -> Result<()> {
        let now = self.clock.now();
        let mut ends = Vec::new();
        for Counter { name, kind, limit } in self.counters(key) {
            ends.extend(events::full_until(db, now, &[&name], &kind, limit).await?);
        }
        match ends.into_iter().flatten().max() {
            Some(until) => Err(Reason::TooManyLogins.retry_after(until - now)),
            None => Ok(()),
        }
    }

    pub async fn count_failure(&self, db: &mut PgConnection, key: &RateLimitKey) -> Result<()> {
        for Counter { name, kind, .. } in self.counters(key) {
            events::add(db, &name, &kind, self.clock.now() + self.limits.period).await?;
        }
        Ok(())
    }

    /// For each account that is locked to the browsers that it does not know, when that ends.
    pub async fn locked_until(
        &self,
        db: &mut PgConnection,
        accounts: &[&str],
    ) -> Result<Vec<Option<DateTime>>> {
        events::full_until(
            db,
            self.clock.now(),
            accounts,
            FAILURE,
            self.limits.by_account,
        )
        .await
    }

    /// A known browser is not held to its address's limit, or one guesser in a hospital could lock all of it out.
    fn counters(&self, key: &RateLimitKey) -> Vec<Counter> {
        let name = key.account.clone();
        let mut counters = vec![Counter {
            name,
            kind: key.kind(),
            limit: self.limits.by_account,
        }];
        if key.known_browser.is_none()
            && let Some((limit, address)) = self.limits.by_address.zip(request_context::address())
        {
            counters.push(Counter {
                name: subscriber(address),
                kind: FAILURE_BY_ADDRESS.into(),
                limit,
            });
        }
        counters
    }
}

fn subscriber(address: IpAddr) -> String {
    match IpNet::new(address, IPV6_NETWORK) {
        Ok(network @ IpNet::V6(_)) => network.trunc().to_string(),
        _ => address.to_string(),
    }
}
