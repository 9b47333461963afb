//! Logging in. The user first authenticates: with a passkey, a signature, a browser that is already
//! signed in, or a password followed by their second factor if they have one. The login then yields
//! what it was started for (its `Goal`).
//!
//! The API and the sign-in pages share this code, and every login completes through
//! `CheckedLogin::finish`.

pub mod administrators;
mod attempt;
mod checked;
mod factor_changes;
mod intent;
mod methods;
mod pending;
mod proof;
mod service;
mod ticket;
pub mod trusted_apps;

pub use checked::scopes_needing_a_role;
pub use factor_changes::enrolment::{Enroller, FACTOR_SCOPES};
pub use intent::{Goal, Intent, Step};
pub use methods::otp::Otp;
pub use methods::password::PasswordGrant;
pub use methods::signature::{SignatureGrant, SignatureGrantType, SignedClaim, SignedFields};
pub use methods::vouched::VouchedLogin;
pub use pending::{PendingLogin, Progress};
pub use service::{LoginSettings, Logins};
pub use ticket::Ticket;
