//! Login: a passkey, a signature, a browser that is signed in, or the password and the second factor if the user has
//! one; then whatever the login was for.
//!
//! The API and the sign-in pages both come here, and `CheckedLogin::finish` is the only way out.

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

pub use checked::needing_a_role;
pub use factor_changes::enrolment::{Enroller, FACTOR_SCOPES};
pub use intent::{Goal, Intent, Step};
pub use methods::otp::Otp;
pub use methods::password::PasswordGrant;
pub use methods::signature::{SignatureGrant, SignatureGrantType, SignedClaim, SignedFields};

pub use methods::vouched::VouchedLogin;
pub use pending::{PendingLogin, Progress};
pub use service::{LoginSettings, Logins};
pub use ticket::Ticket;
