//! Mithril, the OAuth and access service of Ukraine's eHealth. `docs/architecture.md` is the map.
//!
//! The product's interface is HTTP. What is public here serves the binary, the tests and the benchmark.

// The four floors. Each uses only those under it: `cli`, then `web`, then `domain`, then `base`.
mod base;
pub mod cli;
mod domain;
mod web;

// The library's paths are as they were released, wherever the code behind them lives.
pub use base::{clock, config, db, error, redirect, scope, seal, secret};
pub use cli::{demo, server};

pub mod gateway {
    pub use crate::domain::gateway::{LiveRules, Rules, read};

    pub mod routes {
        pub use crate::web::gateway::check::add;
    }
}
