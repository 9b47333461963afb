//! Mithril, the OAuth and access service of Ukraine's eHealth. `docs/architecture.md` is the map.
//!
//! The product's interface is HTTP. What is public here serves the binary, the tests and the benchmark.

// The four floors. Each uses only those under it: `cli`, then `web`, then `domain`, then `base`.
mod base;
pub mod cli;
mod domain;
mod web;

// The library's paths are as they were released, wherever the code behind them lives.
pub use base::{clock, config, redirect, scope, seal, secret};
pub use cli::{demo, server};

pub mod db {
    pub use crate::base::db::{PATIENCE, conditions, embedded, migrate, pool, take_turn};

    /// Batching, under the names that it was released with.
    pub mod batch {
        use sqlx::PgConnection;

        use crate::base::clock::DateTime;
        use crate::base::error::Result;
        use crate::domain::batch::BatchedQuery;
        pub use crate::domain::batch::{Batcher, column};

        pub trait Question: Sized + Send + Sync + 'static {
            const MAX_BATCH: usize = 128;
            type Answer: Send;
            type Memory: Clone + Send + Sync;

            fn answer_all(
                db: &mut PgConnection,
                memory: &mut Self::Memory,
                questions: &[Self],
                now: DateTime,
            ) -> impl Future<Output = sqlx::Result<Vec<Self::Answer>>> + Send;
        }

        impl<Q: Question> BatchedQuery for Q {
            const MAX_BATCH: usize = <Q as Question>::MAX_BATCH;
            type Output = Q::Answer;
            type Cache = Q::Memory;

            async fn run_all(
                db: &mut PgConnection,
                cache: &mut Q::Memory,
                queries: &[Q],
                now: DateTime,
            ) -> sqlx::Result<Vec<Q::Answer>> {
                Q::answer_all(db, cache, queries, now).await
            }
        }

        impl<Q: Question> Batcher<Q> {
            pub async fn ask(&self, question: Q) -> Result<Q::Answer> {
                self.submit(question).await
            }
        }
    }
}

pub mod error {
    pub use crate::base::db::in_use;
    pub use crate::base::error::{Error, Invalid, Reason, Result};
}

pub mod gateway {
    pub use crate::domain::gateway::{LiveRules, Rules, read};

    pub mod routes {
        pub use crate::web::gateway::check::add;
    }
}

/// For the fuzzer.
#[cfg(feature = "fuzz")]
pub mod signatures {
    pub use crate::domain::signatures::{SignedContent, TrustFolder, verify};
}
