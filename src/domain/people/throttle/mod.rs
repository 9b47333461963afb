//! Limits that hold across replicas: on failed logins, and on what is sent to a person.

mod events;
pub mod known_browsers;
mod lockout;
mod rate_limit;

pub use events::lock_account;
pub use lockout::{FailureLimits, RateLimitKey, Throttle, unlock};
pub use rate_limit::RateLimit;
