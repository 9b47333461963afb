//! The bottom layer: settings, the database, errors, input parsing and small shared types.

pub mod brand;
pub mod clock;
pub mod config;
pub mod db;
pub mod error;
pub mod i18n;
pub mod ids;
pub mod input;
pub mod isolation;
pub mod net;
pub mod request_context;
pub mod scope;
pub mod secrets;
pub mod text;
pub mod version;
