//! The standard endpoints, for stock OAuth and OpenID Connect libraries.

pub mod metadata;
pub mod openid_discovery;
pub mod tokens;
pub mod user_info;
mod wire;

pub use wire::{END_SESSION_PATH, error_description};
