//! The HTTP interfaces. Each translates requests for the domain, and holds no rule. `routes.rs`
//! lists them all.

mod account;
mod admin;
pub mod console;
pub mod demo;
mod ehealth;
pub mod gateway;
mod home;
pub mod http;
mod monitoring;
pub mod oauth;
pub mod routes;
pub mod routing;
pub mod sign_in;
pub mod ui;
