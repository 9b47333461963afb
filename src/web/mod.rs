//! Every way in over HTTP. A door translates, and holds no rule; `doors.rs` lists them all.

mod admin;
pub mod app;
pub mod console;
pub mod doors;
mod ehealth;
mod examples;
pub mod gateway;
pub mod http;
pub mod mail;
pub mod oauth;
pub mod pages;
mod platform;
pub mod routing;
