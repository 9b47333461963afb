//! Sends the queries that are waiting at one moment as one statement.
//!
//! When no batch is running, a single query is sent at once. Every result is read after its query
//! was submitted, so batching never returns stale data.

mod batcher;
mod query;
mod queue;
mod undo;
mod worker;

pub use batcher::{BatchContext, Batcher};
pub use query::{BatchedQuery, column};
