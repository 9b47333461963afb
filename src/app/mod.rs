//! The running service's parts, which the HTTP interfaces and the jobs both work with.

pub mod metrics;
mod services;

pub use services::{App, CHOOSE_PASSWORD_PATH, Services};
