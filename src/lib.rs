//! Mithril, the OAuth and access service of Ukraine's eHealth. `docs/architecture.md` is the map.
//!
//! The product's interface is HTTP, and this library's is [`cli::run`].

mod app;
mod base;
pub mod cli;
mod compat;
mod domain;
mod jobs;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod signatures;
#[cfg(not(feature = "fuzz"))]
mod signatures;
mod web;

#[doc(hidden)]
pub use compat::*;
