//! One file for each command that takes more than a few lines.

pub mod arguments;
pub mod audit;
pub mod bootstrap;
pub mod catalog;
pub mod import;
pub mod import_progress;
pub mod import_report;
pub mod keys;
pub mod serve;
pub mod service_keys;
pub mod sessions;
pub mod signature;
pub mod upgrade;
