//! Login: a passkey, a signature, a browser that is signed in, or the password and the second factor if the user has
//! one; then whatever the login was for.
//!
//! The API and the sign-in pages both come here, and `CheckedLogin::finish` is the only way out.

mod attempt;
mod checked;
mod enrolment;
mod intent;
mod nonce;
mod otp;
mod passkey;
mod passkey_changes;
mod password;
mod patient;
mod pending;
mod proof;
mod recovery_codes;
mod resumed;
mod service;
mod signature;
mod sms_code;
mod ticket;
mod vouched;

pub use checked::needing_a_role;
pub use enrolment::{Enroller, FACTOR_SCOPES};
pub use intent::{Goal, Intent, Step};
pub use nonce::NonceRequest;
pub use otp::Otp;
pub use password::PasswordGrant;
pub use pending::{PendingLogin, Progress};
pub use service::{LoginSettings, Logins};
pub use signature::{Claim, SignatureGrant, SignatureGrantType, SignedFields};
pub use ticket::Ticket;
pub use vouched::VouchedLogin;
