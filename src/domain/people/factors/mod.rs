//! Second factors: an SMS code, or an authenticator app. A user has at most one of those, and may have passkeys.

mod credential;
mod enrolled;
mod of_user;
pub mod passkeys;
mod record;
pub mod recovery_codes;
mod totp;

pub use credential::{Credential, FactorType};
pub use enrolled::{active, enrol, has_any, has_passkeys, spend_step};
pub use of_user::FactorFields;
pub use record::{
    AuthenticationFactor, FactorChange, FactorFilter, NewFactor, change, create, discard_seed,
    find, list,
};

pub use totp::{Authenticator, new_seed};
