//! The settings, and where they come from.

mod settings;
mod source;

pub use settings::{Config, UNVERIFIED_SCOPES};
pub use source::Source;
