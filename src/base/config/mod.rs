//! The settings, and where they come from.

mod database_tls;
mod database_url;
mod parsers;
mod patients;
mod settings;
mod source;

pub(crate) use database_url::DatabaseUrl;
pub use patients::{RegisterSettings, SignUpSettings};
pub use settings::{Config, MfaPolicy, PasswordPolicy, UNVERIFIED_SCOPES};
pub use source::Source;
