//! Mithril, the OAuth and access service of Ukraine's eHealth. `docs/architecture.md` is the map.
//!
//! The modules that are public serve the binary, the tests and the benchmark; the product's interface is HTTP.

// Start-up and wiring.
pub mod cli;
pub mod demo;
mod maintenance;
pub mod server;

// Features.
mod access;
mod approvals;
mod audit;
mod broker;
mod catalog;
mod clients;
mod confidants;
mod connections;
mod factors;
pub mod gateway;
mod grants;
mod jwt;
mod login;
mod roles;
mod sessions;
mod tokens;
mod users;

// Plumbing.
mod records;

// Small types that everything shares.
mod pkce;
mod private_file;

mod base;
pub use base::{clock, config, db, error, redirect, scope, seal, secret};
mod web;
