//! Pools of connections.
//!
//! sqlx's own pool cannot cancel a statement that its caller has given up on, knows nothing of who
//! is asking, and waits for a full server while its other connections are idle.

mod connections;
mod executor;
mod lending;
mod loan;

pub use lending::{Pool, in_background};
pub use loan::{PooledConnection, Transaction};
