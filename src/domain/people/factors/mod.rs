//! Second factors. A user has at most one code-based factor (SMS or an authenticator app), and may
//! also have passkeys.

mod credential;
mod enrolled;
pub mod passkeys;
mod record;
pub mod recovery_codes;
mod totp;
mod user_fields;

pub use credential::{Credential, FactorType};
pub use enrolled::{active, enrol, has_any, has_passkeys, spend_step};
pub use record::{
    AuthenticationFactor, FactorChange, FactorFilter, NewFactor, change, create, discard_seed,
    find, list,
};
pub use totp::{Authenticator, new_seed};
pub use user_fields::{FACTOR_WRITE, FactorFields};
