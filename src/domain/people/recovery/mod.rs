//! A link that lets a person choose a password: for one who has forgotten it, or has been invited.
//!
//! It sets the password and signs no one in, so it never gets anyone past a second factor.

mod link;
mod service;

pub use service::{Chooser, Invitation, Recovery, RecoverySettings};
