//! Whether this replica can serve now.

use std::time::Instant;

use tokio::sync::Mutex;

use crate::base::db::Pool;
use crate::base::error::Result;
use crate::domain::access::{Access, Freshness};

/// The last probe, and when it began. However many callers ask at once, one probe runs at a time.
#[derive(Default)]
pub struct Readiness(Mutex<Option<(Instant, Result<()>)>>);

impl Readiness {
    pub async fn check(&self, access: &Access, pool: &Pool) -> Result<()> {
        let asked_at = Instant::now();
        let mut last = self.0.lock().await;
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
