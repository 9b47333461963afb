//! Clients: the organisations and applications that users sign in to.

mod priv_settings;
mod profile;
pub mod records;
pub mod types;

pub use priv_settings::AccessType;
pub use profile::ClientProfile;
