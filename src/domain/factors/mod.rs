//! Second factors: an SMS code, or an authenticator app. A user has at most one.

mod credential;
mod enrolled;
mod of_user;
mod record;
pub mod recovery_codes;
mod sms;
mod totp;

pub use credential::{Credential, FactorType};
pub use enrolled::{active, enrol, spend_step};
pub use of_user::FactorFields;
pub use record::{
    AuthenticationFactor, FactorChange, FactorFilter, NewFactor, change, create, discard_seed, find, list,
};
pub use sms::{Phone, SmsGateway};
pub use totp::{Authenticator, new_seed};
