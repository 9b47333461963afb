//! Sends the queries that are waiting at one moment as one statement.
//!
//! With no batch running, a lone query goes out at once. Every result is read after its query was submitted, so
//! batching costs no freshness.

mod batcher;
mod query;
mod queue;
mod worker;

pub use batcher::Batcher;
pub use query::{BatchedQuery, column};
