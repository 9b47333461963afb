//! Limits that hold across replicas: on failed logins, and on what is sent to a person.

mod events;
mod failures;
pub mod known_browsers;
mod quota;

pub use events::take_turn;
pub use failures::{Allowance, FailureLimits, Throttle, unlock};
pub use quota::Quota;
