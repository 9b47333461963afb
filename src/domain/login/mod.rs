//! Logging in. A login is a state machine (`state.rs`): it knows who is logging in, in which
//! browser, with what proof, and until when. It then yields what it was started for (its `Goal`).
//!
//! The API and the sign-in pages share this code. Only `CheckedLogin` moves a login from one state
//! to the next.

pub mod administrators;
mod attempt;
mod checked;
mod consent;
mod credentials;
mod finishing;
mod intent;
mod methods;
mod pending;
mod progress;
mod service;
pub mod sign_up;
mod state;
mod ticket;
pub mod trusted_apps;

pub use checked::scopes_needing_a_role;
pub use consent::{Acting, Consenting};
pub use credentials::enrolment::{Enroller, FACTOR_SCOPES};
pub use credentials::fresh_proof::{Changing, Prover};
pub use credentials::password::PresentCredential;
pub use intent::{Goal, Intent};
pub use methods::otp::Otp;
pub use methods::password::PasswordGrant;
pub use methods::signature::{SignatureGrant, SignatureGrantType, SignedFields};
pub use methods::signature_nonce::{Signature, SignedClaim};
pub use methods::vouched::VouchedLogin;
pub use pending::PendingLogin;
pub use progress::Progress;
pub use service::{LoginSettings, Logins};
pub use state::Step;
pub use ticket::Ticket;
