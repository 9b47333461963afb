//! The rules and their queries. Nothing here knows of HTTP.
//!
//! The product is about five of these: `clients`, `connections`, `approvals`, `tokens` and
//! `broker`.

pub mod access;
pub mod approvals;
pub mod broker;
pub mod clients;
pub mod connections;
pub mod grants;
pub mod login;
pub mod openid;
pub mod people;
pub mod roles;
pub mod sessions;
pub mod store;
pub mod support;
pub mod tokens;
pub mod upkeep;
