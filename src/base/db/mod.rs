//! PostgreSQL: connections, migrations, locks, and a private server for running without one.

mod binaries;
pub mod conditions;
mod connect;
pub mod embedded;
mod errors;
mod locks;
mod migrations;

pub use connect::{PATIENCE, connect_for_key_lookups, pool, within_patience};
pub use errors::{in_use, was_rolled_back};
pub use locks::take_turn;
pub use migrations::migrate;
