//! Links that let a user choose a password, after forgetting theirs or being invited.
//!
//! A link only sets the password and signs no one in, so it never bypasses a second factor.

mod link;
mod service;

pub use service::{Invitation, PasswordSource, Recovery, RecoverySettings};
