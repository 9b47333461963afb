//! The doors: every way in over HTTP. They translate, and hold no rule.

pub mod admin;
pub mod app;
pub mod ehealth;
pub mod gateway;
pub mod http;
pub mod oauth;
pub mod pages;
pub mod platform;
pub mod routing;
