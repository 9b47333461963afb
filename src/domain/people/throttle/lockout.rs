//! The lockout after too many failed logins.
//!
//! Failures are counted by email address, so an account that does not exist behaves like one that
//! does.

use std::net::IpAddr;

use chrono::TimeDelta;
use sqlx::PgConnection;

use super::events;
use super::known_browsers::{self, KnownBy};
use crate::base::clock::{Clock, DateTime};
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::request_context::{self, SubscriberNetwork};
use crate::base::secrets::Digest;

const FAILURE: &str = "failed_login";
/// Wrong codes count a second time under this kind, which a new password does not clear.
const WRONG_CODE: &str = "wrong_code";
const FAILURE_BY_ADDRESS: &str = "failed_from_address";

#[derive(Clone)]
pub struct FailureLimits {
    pub by_account: u32,
    /// `None` if callers' IP addresses are not reliably known.
    pub by_address: Option<u32>,
    /// How long a failure counts.
    pub period: TimeDelta,
}

/// What an attempt could be a guess at.
#[derive(Clone, Copy, PartialEq)]
pub enum Guess {
    Password,
    Code,
}

/// Selects the failure counts for an attempt. Each known browser of an account has its own, and all
/// other callers share theirs.
pub struct LockoutKey {
    pub account: String,
    guess: Guess,
    known_browser: Option<(Digest, KnownBy)>,
}

impl LockoutKey {
    fn kind(&self) -> String {
        in_browser(FAILURE, self.known_browser)
    }

    /// A password link must not buy more guesses at a code, so it earns no count of its own here.
    fn kind_for_codes(&self) -> String {
        let has_signed_in = |(_, known_by): &(_, KnownBy)| *known_by == KnownBy::SignIn;
        in_browser(WRONG_CODE, self.known_browser.filter(has_signed_in))
    }

    /// Call it only after a complete login. If a correct password were enough, whoever knew it
    /// could guess one-time codes for ever.
    pub async fn clear_failures(&self, db: &mut PgConnection) -> Result<()> {
        events::clear(db, &self.account, &self.kind()).await?;
        events::clear(db, &self.account, &self.kind_for_codes()).await
    }
}

fn in_browser(kind: &str, browser: Option<(Digest, KnownBy)>) -> String {
    match browser {
        Some((device, _)) => format!("{kind} {}", hex::encode(device.bytes())),
        None => kind.into(),
    }
}

/// Forgets all of an account's failures, from any browser.
pub async fn unlock(db: &mut PgConnection, account: &str) -> Result<()> {
    lift(db, account, Guess::Password).await?;
    lift(db, account, Guess::Code).await
}

/// Lifts the lock on one kind of credential, in every browser.
pub async fn lift(db: &mut PgConnection, account: &str, guess: Guess) -> Result<()> {
    let kind = match guess {
        Guess::Password => FAILURE,
        Guess::Code => WRONG_CODE,
    };
    events::clear(db, account, &format!("{kind}%")).await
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
        guess: Guess,
    ) -> Result<LockoutKey> {
        // The query runs for an unknown user too, so that timing does not reveal who exists.
        let known_by = match device {
            Some(device) => known_browsers::find(db, self.clock.now(), user_id, device).await?,
            None => None,
        };
        Ok(LockoutKey {
            account,
            guess,
            known_browser: device.zip(known_by),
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
        let now = self.clock.now();
        let limit = self.limits.by_account;
        let logins = events::limited_until(db, now, accounts, FAILURE, limit).await?;
        let codes = events::limited_until(db, now, accounts, WRONG_CODE, limit).await?;
        let ends = logins.into_iter().zip(codes);
        Ok(ends.map(|(login, code)| login.max(code)).collect())
    }

    /// When the last of an account's lockouts ends, those in its known browsers included.
    pub async fn locked_anywhere_until(
        &self,
        db: &mut PgConnection,
        account: &str,
    ) -> Result<Option<DateTime>> {
        let (now, limit) = (self.clock.now(), self.limits.by_account);
        let mut ends = Vec::new();
        for kind in events::kinds(db, account).await? {
            if kind.starts_with(FAILURE) || kind.starts_with(WRONG_CODE) {
                ends.extend(events::limited_until(db, now, &[account], &kind, limit).await?);
            }
        }
        Ok(ends.into_iter().flatten().max())
    }

    pub async fn address_locked_until(
        &self,
        db: &mut PgConnection,
        address: IpAddr,
    ) -> Result<Option<DateTime>> {
        let Some(limit) = self.limits.by_address else {
            return Ok(None);
        };
        let now = self.clock.now();
        let network = SubscriberNetwork::of(address).to_string();
        let mut ends =
            events::limited_until(db, now, &[&network], FAILURE_BY_ADDRESS, limit).await?;
        Ok(ends.pop().flatten())
    }

    /// A known browser is exempt from the limit by IP address. Otherwise one attacker inside a
    /// hospital could lock the whole hospital out.
    fn counters(&self, key: &LockoutKey) -> Vec<Counter> {
        let mut counters = vec![Counter {
            name: key.account.clone(),
            kind: key.kind(),
            limit: self.limits.by_account,
        }];
        if key.guess == Guess::Code {
            counters.push(Counter {
                name: key.account.clone(),
                kind: key.kind_for_codes(),
                limit: self.limits.by_account,
            });
        }
        if key.known_browser.is_none()
            && let Some(limit) = self.limits.by_address
            && let Some(address) = request_context::address()
        {
            counters.push(Counter {
                name: SubscriberNetwork::of(address).to_string(),
                kind: FAILURE_BY_ADDRESS.into(),
                limit,
            });
        }
        counters
    }
}
