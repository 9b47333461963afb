//! Clients: the organisations and applications that users sign in to.

mod access_type;
mod authentication;
mod changes;
mod client;
pub mod client_types;
mod ending;
mod priv_settings;
mod profile;
mod standing;

pub use authentication::{AuthMethod, ClientAuthentication};
pub use changes::{ClientChanges, NewClient, create, delete, update, upsert};
pub use client::{
    AdminClient, Client, ClientFilter, brokers, find, list, list_without_priv_settings, search,
};
pub use ending::{end_sessions, end_sessions_except};
pub use priv_settings::{AccessType, KNOWN_PRIV_SETTINGS};
pub use profile::ClientProfile;
pub use standing::ConnectionStanding;
