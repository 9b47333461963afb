//! The ground floor: what every rule and door stands on. Nothing here knows what the service is for.

pub mod brand;
pub mod clock;
pub mod config;
pub mod db;
pub mod error;
pub mod http_client;
pub mod input;
pub mod language;
pub mod loopback;
pub mod mail;
pub mod masking;
pub mod origin;
pub mod particulars;
mod reasons;
pub mod redirect;
pub mod scope;
pub mod seal;
pub mod secret;
pub mod shell;
pub mod spelling;
pub mod text_file;
pub mod trust;
pub mod url_path;
pub mod version;
pub mod work_queue;
