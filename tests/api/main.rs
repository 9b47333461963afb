//! The quick tier: the service over HTTP, against real PostgreSQL, with a database for each test.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a helper's panic is its test's failure"
)]

mod admin;
mod administrators;
mod console;
mod ehealth;
mod every_route;
mod gateway;
mod isolation;
mod oauth;
mod operations;
mod pages;
mod project;
#[path = "../released/c29ea8e/library.rs"]
mod release_0_1;
#[path = "../released/deb0517/library.rs"]
mod release_0_2;
mod sessions;
mod sign_in_rules;
mod support;
mod translations;
