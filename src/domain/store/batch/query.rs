//! The trait for queries that can be sent to the database in batches.

use sqlx::PgConnection;

use crate::base::clock::DateTime;

pub trait BatchedQuery: Sized + Send + Sync + 'static {
    const MAX_BATCH: usize = 128;
    type Output: Send;
    /// State that is kept from batch to batch, for as long as the connection lives.
    type Cache: Clone + Send + Sync;

    /// Returns one output for each query, in the same order. A statement that only reads must call
    /// the SQL function `must_be_primary()`.
    fn run_all(
        db: &mut PgConnection,
        cache: &mut Self::Cache,
        queries: &[Self],
        now: DateTime,
    ) -> impl Future<Output = sqlx::Result<Vec<Self::Output>>> + Send;
}

/// Collects one field of every query, to be bound as an SQL array.
pub fn column<'a, Q, T>(queries: &'a [Q], field: impl FnMut(&'a Q) -> T) -> Vec<T> {
    queries.iter().map(field).collect()
}
