//! The trait for queries that can be sent to the database in batches.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::request_context::Party;

pub trait BatchedQuery: Sized + Send + Sync + 'static {
    /// The worker's name in the log and the metrics.
    const TASK: &str;
    const MAX_BATCH: usize = 128;
    /// If true, a batch can be run again whatever went wrong with it.
    const ONLY_READS: bool = false;
    type Output: Send;
    /// State that is kept from batch to batch.
    type Cache: Clone + Send + Sync;

    /// Returns one output for each query, in the same order. It must not wait for a lock that only
    /// some of them need. A statement that only reads must call the SQL function
    /// `must_be_primary()`.
    fn run_all(
        db: &mut PgConnection,
        cache: &mut Self::Cache,
        queries: &[Self],
        now: DateTime,
    ) -> impl Future<Output = sqlx::Result<Vec<Self::Output>>> + Send;

    /// Whose share of the queue this query counts against.
    fn party(&self) -> Option<Party> {
        None
    }

    /// Called before a batch runs on another connection than the last, and so perhaps on another
    /// server.
    fn after_reconnect(cache: &mut Self::Cache, empty_cache: &Self::Cache) {
        cache.clone_from(empty_cache);
    }

    /// True if what this query writes does harm unless its caller hears of it.
    fn needs_undo(&self) -> bool {
        false
    }

    /// Takes back what these queries wrote, if they wrote anything.
    fn undo_all(
        _db: &mut PgConnection,
        _queries: &[Self],
    ) -> impl Future<Output = sqlx::Result<()>> + Send {
        async { Ok(()) }
    }
}

/// Collects one field of every query, to be bound as an SQL array.
pub fn column<'a, Q, T>(queries: &'a [Q], field: impl FnMut(&'a Q) -> T) -> Vec<T> {
    queries.iter().map(field).collect()
}
