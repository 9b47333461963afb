//! The state that the HTTP interfaces and the background jobs share.

pub mod metrics;
mod readiness;
mod services;

pub use services::{App, CHOOSE_PASSWORD_PATH, Services};
