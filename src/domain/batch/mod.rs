//! Sends the queries that are waiting at one moment as one statement.
//!
//! There is no timer. A lone query goes out at once, and every result is read after its query was submitted,
//! so batching costs neither latency nor freshness.

mod batcher;
mod query;
mod queue;
mod worker;

pub use batcher::Batcher;
pub use query::{BatchedQuery, column};
