//! A budget for the memory that large bodies and queries take once they are parsed.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use crate::base::error::{Error, Reason, Result};

/// For each listener.
const BUDGET_BYTES: usize = 64 << 20;
/// A body that costs less is not counted, so that no flood of large ones holds it up.
const FREE_BYTES: usize = 128 << 10;
/// A request keeps a few copies of its text.
const COPIES: usize = 4;
const BYTES_PER_VALUE: usize = 400;
const MAX_WAIT: Duration = Duration::from_secs(3);

pub struct MemoryBudget(Arc<Semaphore>);

impl Default for MemoryBudget {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(BUDGET_BYTES)))
    }
}

/// What one request has taken from the budget. It is given back when this is dropped.
pub struct RequestMemory {
    budget: Arc<Semaphore>,
    taken: Mutex<Vec<OwnedSemaphorePermit>>,
}

impl MemoryBudget {
    pub fn for_request(&self) -> RequestMemory {
        RequestMemory {
            budget: Arc::clone(&self.0),
            taken: Mutex::default(),
        }
    }
}

impl RequestMemory {
    /// Waits until there is room to parse `body`, as a form, a query or JSON.
    pub async fn reserve(&self, body: &[u8]) -> Result<()> {
        let values = body.iter().filter(|byte| b"&,{[".contains(byte)).count();
        let cost = body.len() * COPIES + values * BYTES_PER_VALUE;
        if cost <= FREE_BYTES {
            return Ok(());
        }
        let room = Arc::clone(&self.budget).acquire_many_owned(cost.min(BUDGET_BYTES / 2) as u32);
        let room = timeout(MAX_WAIT, room).await;
        let room = room.map_err(|_| Reason::Overloaded)?;
        let mut taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        taken.push(room.map_err(Error::internal)?);
        Ok(())
    }
}
