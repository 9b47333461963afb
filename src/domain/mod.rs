//! The rules and their queries. Nothing here knows of HTTP.

pub mod access;
pub mod approvals;
pub mod audit;
pub mod batch;
pub mod broker;
pub mod catalog;
pub mod client_types;
pub mod clients;
pub mod confidants;
pub mod connections;
pub mod factors;
pub mod gateway;
pub mod grants;
pub mod jwt;
pub mod listing;
pub mod login;
pub mod pkce;
pub mod records;
pub mod roles;
pub mod sessions;
pub mod tokens;
pub mod users;
