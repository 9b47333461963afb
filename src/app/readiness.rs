//! Whether this replica can serve now.

use std::time::Instant;

use tokio::sync::{Mutex, OnceCell};

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::access::{Access, Freshness};

#[derive(Default)]
pub struct Readiness {
    preloaded: OnceCell<()>,
    /// With when it began. However many callers ask at once, one probe runs at a time.
    last_probe: Mutex<Option<(Instant, Result<()>)>>,
}

impl Readiness {
    /// Runs once. The replica is ready however it goes, since its answers are right without it.
    pub async fn preload(&self, access: &Access, pool: &Pool) {
        let preload = async || {
            if let Err(error) = access.preload(pool).await {
                tracing::warn!(%error, "the live tokens could not be preloaded");
            }
        };
        self.preloaded.get_or_init(preload).await;
    }

    /// Waits for the preload. Refusing meanwhile would log errors and raise alerts at every start.
    pub async fn check(&self, access: &Access, pool: &Pool) -> Result<()> {
        self.preload(access, pool).await;
        let asked_at = Instant::now();
        let mut last = self.last_probe.lock().await;
        if let Some((began_at, outcome)) = &*last
            && *began_at >= asked_at
        {
            return outcome.clone();
        }
        let began_at = Instant::now();
        let outcome = probe(access, pool).await;
        *last = Some((began_at, outcome.clone()));
        outcome
    }
}

/// Everything but decisions can make do with one of the pool's connections. A busy pool is not
/// waited for, or it would take the replica out of service.
async fn probe(access: &Access, pool: &Pool) -> Result<()> {
    access.probe(Freshness::ProvenOrInGrace).await?;
    if !access.is_in_grace() && !pool.has_connections() {
        pool.acquire().await?.release();
    }
    Ok(())
}
