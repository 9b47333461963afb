//! Users and what belongs to them: credentials, confidants, the register of persons, lockout,
//! recovery and mail.

pub mod confidants;
pub mod credential_change;
pub mod factors;
pub mod new_users;
pub mod outbox;
pub mod patients;
mod person_ids;
pub mod recovery;
pub mod throttle;
pub mod users;
