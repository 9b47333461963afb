//! Limits that hold across replicas: the lockout after failed logins, and rate limits on the mail
//! and SMS sent to a person.

mod anonymous;
mod events;
pub mod known_browsers;
mod lockout;
mod rate_limit;

pub use anonymous::{AnonymousLimit, AnonymousWrite};
pub use events::lock_account;
pub use lockout::{FailureLimits, Guess, LockoutKey, Throttle, lift, unlock};
pub use rate_limit::RateLimit;
