//! The library's paths as earlier releases had them, so that programs written against those still
//! compile. Nothing in the service uses this file, and nothing new belongs in it.

pub use crate::base::{clock, scope};
pub use crate::cli::{demo, server};

pub mod db {
    pub use crate::base::db::{
        TIMEOUT as PATIENCE, advisory_lock as take_turn, conditions, embedded, migrate,
    };

    pub fn pool(database: impl Into<crate::base::db::Primary>, size: u32) -> sqlx::PgPool {
        let primary = database.into();
        let options = primary.options();
        sqlx::postgres::PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(PATIENCE)
            .after_connect(move |db, _| {
                let primary = primary.clone();
                Box::pin(async move {
                    primary.check_and_set_up(db).await?;
                    crate::base::db::set_up_for_requests(db).await
                })
            })
            .before_acquire(|db, _| Box::pin(crate::base::db::is_still_usable(db)))
            .connect_lazy_with(options)
    }

    /// Batching, under the names that it was released with.
    pub mod batch {
        use sqlx::{PgConnection, PgPool};

        use crate::base::clock::{Clock, DateTime};
        use crate::base::db::{Pool, Primary};
        use crate::base::error::Result;
        use crate::domain::store::batch::{BatchContext, BatchedQuery};
        pub use crate::domain::store::batch::{Batcher, column};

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
            const TASK: &str = "questions";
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
            pub fn start(database: impl Into<Primary>, clock: &Clock, memory: Q::Memory) -> Self {
                let context = BatchContext {
                    pool: &Pool::for_batches(database.into(), 1),
                    clock,
                    supervisor: &Default::default(),
                };
                Self::dedicated(context, memory)
            }

            /// The workers open connections of their own, with the pool's options.
            pub fn start_on_pool(
                pool: &PgPool,
                workers: usize,
                clock: &Clock,
                memory: Q::Memory,
            ) -> Self {
                let context = BatchContext {
                    pool: &Pool::for_batches((&*pool.connect_options()).into(), workers),
                    clock,
                    supervisor: &Default::default(),
                };
                Self::pooled(context, workers, memory)
            }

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
    pub use crate::domain::access::gateway_rules::{LiveRules, Rules, read};

    pub mod routes {
        pub use crate::web::gateway::check::add;
    }
}

pub mod config {
    pub use crate::base::config::{Config, PasswordPolicy, Source, UNVERIFIED_SCOPES};
}

pub mod redirect {
    pub use crate::base::net::redirect_uri::{RedirectError, RedirectMatch, RedirectUri};
}

pub mod seal {
    pub use crate::base::secrets::MasterKey;
}

pub mod secret {
    pub use crate::base::secrets::{Digest, Secret, base64url};
}

impl error::Reason {
    /// Refuses for this reason if `condition` holds.
    #[deprecated = "write the `if`"]
    pub fn when(self, condition: bool) -> error::Result<()> {
        if condition { Err(self.into()) } else { Ok(()) }
    }
}
