//! A kind of query that can be sent many at a time.

use sqlx::PgConnection;

use crate::base::clock::DateTime;

pub trait BatchedQuery: Sized + Send + Sync + 'static {
    const MAX_BATCH: usize = 128;
    type Output: Send;
    /// What is kept from batch to batch, for as long as the connection lives.
    type Cache: Clone + Send + Sync;

    /// One output for each query, in the same order. A statement that only reads includes `must_be_primary()`.
    fn run_all(
        db: &mut PgConnection,
        cache: &mut Self::Cache,
        queries: &[Self],
        now: DateTime,
    ) -> impl Future<Output = sqlx::Result<Vec<Self::Output>>> + Send;
}

/// One field of every query, as an array to bind.
pub fn column<'a, Q, T>(queries: &'a [Q], field: impl FnMut(&'a Q) -> T) -> Vec<T> {
    queries.iter().map(field).collect()
}
