//! The standard endpoints, for stock OAuth libraries.

pub mod metadata;
pub mod tokens;
mod wire;

pub use wire::{RESPONSE_MODE, error_description};
