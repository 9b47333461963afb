//! The library's paths as earlier releases had them, so that programs written against those still
//! compile. Nothing in the service uses this file, and nothing new belongs in it.

pub use crate::base::{clock, scope};
pub use crate::cli::{demo, server};

pub mod db {
    pub use crate::base::db::{
        TIMEOUT as PATIENCE, advisory_lock as take_turn, conditions, embedded, migrate, pool,
    };

    /// Batching, under the names that it was released with.
    pub mod batch {
        use sqlx::PgConnection;

        use crate::base::clock::DateTime;
        use crate::base::error::Result;
        use crate::domain::store::batch::BatchedQuery;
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
