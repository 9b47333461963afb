//! Limits how much of a shared resource, such as the pool or a queue, one party holds at once.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::base::error::{Error, Reason, Result};
use crate::base::request_context::Party;

/// For one party. A request that waits still holds one of its listener's places.
const MAX_WAITING: usize = 256;

#[derive(Clone)]
pub struct Shares {
    per_party: usize,
    /// Only the parties that hold a place or wait for one.
    parties: Arc<Mutex<HashMap<Party, Places>>>,
}

struct Places {
    free: Arc<Semaphore>,
    /// How many requests hold one or wait for one.
    claims: usize,
}

/// One of a party's places, which is free again when this is dropped.
pub struct Share {
    shares: Shares,
    party: Party,
    permit: Option<OwnedSemaphorePermit>,
}

impl Shares {
    pub fn new(per_party: usize) -> Self {
        Self {
            per_party: per_party.max(1),
            parties: Arc::default(),
        }
    }

    /// Waits until the party holds less than its share. With no party there is no limit.
    pub async fn take(&self, party: Option<Party>) -> Result<Option<Share>> {
        let Some(party) = party else {
            return Ok(None);
        };
        let (mut share, free) = self.claim(party, MAX_WAITING)?;
        share.permit = Some(free.acquire_owned().await.map_err(Error::internal)?);
        Ok(Some(share))
    }

    /// Like [`Self::take`], but refuses instead of waiting.
    pub fn try_take(&self, party: Option<Party>) -> Result<Option<Share>> {
        party.map(|party| Ok(self.claim(party, 0)?.0)).transpose()
    }

    fn claim(&self, party: Party, max_waiting: usize) -> Result<(Share, Arc<Semaphore>)> {
        let mut parties = self.parties();
        let places = parties.entry(party).or_insert_with(|| Places {
            free: Arc::new(Semaphore::new(self.per_party)),
            claims: 0,
        });
        if places.claims >= self.per_party + max_waiting {
            return Err(over_share());
        }
        places.claims += 1;
        let share = Share {
            shares: self.clone(),
            party,
            permit: None,
        };
        Ok((share, Arc::clone(&places.free)))
    }

    fn parties(&self) -> MutexGuard<'_, HashMap<Party, Places>> {
        self.parties.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        if let Entry::Occupied(mut places) = self.shares.parties().entry(self.party) {
            places.get_mut().claims -= 1;
            if places.get().claims == 0 {
                places.remove();
            }
        }
    }
}

pub fn over_share() -> Error {
    Reason::Overloaded.hint("This user, client or address has too many requests under way")
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_party_waits_for_its_own_places_alone_and_leaves_nothing_behind() {
        let shares = Shares::new(1);
        let [busy, other] = ["busy", "other"].map(|name| Some(Party::of(name)));
        let held = shares.take(busy).await.unwrap();
        let mut waiting: Vec<_> = (0..MAX_WAITING)
            .map(|_| shares.take(busy).boxed())
            .collect();
        assert!(waiting.iter_mut().all(|one| one.now_or_never().is_none()));

        let refusal = shares.take(busy).await.err().unwrap();
        assert_eq!(refusal.reason, Reason::Overloaded);
        assert!(shares.take(other).await.unwrap().is_some());
        drop(held);
        assert!(waiting.remove(0).await.unwrap().is_some());
        drop(waiting);
        assert!(shares.parties().is_empty());
    }
}
