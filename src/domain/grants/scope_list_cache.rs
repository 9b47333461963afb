//! A cache of the scope lists of roles and client types.
//!
//! The lists are few but long, and every grant needs some of them. So a grant's lookup reads only
//! their digests, and the text of any list that is not cached yet. An edited list has a new digest,
//! so a cached list is never stale.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::base::scope::Scopes;
use crate::base::secrets::Digest;

/// eHealth has a few dozen lists. The cache is limited because every lookup sends all of its
/// digests to the database.
const MAX_LISTS: usize = 200;

pub struct ScopeList {
    pub scopes: Scopes,
    set: HashSet<Box<str>>,
}

impl ScopeList {
    pub fn contains(&self, scope: &str) -> bool {
        self.set.contains(scope)
    }
}

#[derive(Clone, Default)]
pub struct ScopeListCache(HashMap<Digest, Arc<ScopeList>>);

impl ScopeListCache {
    /// The digests of the lists whose text the next lookup need not read. Those lists stay cached
    /// at least until this is called again.
    pub fn cached_digests(&mut self) -> Vec<Digest> {
        if self.0.len() > MAX_LISTS {
            self.0.clear();
        }
        self.0.keys().copied().collect()
    }

    pub fn add(&mut self, text: &str) {
        self.0.entry(Digest::of(text)).or_insert_with(|| {
            let scopes = Scopes::of(text);
            Arc::new(ScopeList {
                set: scopes.iter().map(Box::from).collect(),
                scopes,
            })
        });
    }

    pub fn get(&self, digest: Digest) -> sqlx::Result<Arc<ScopeList>> {
        let mismatch = || sqlx::Error::Decode("a list of scopes does not match its digest".into());
        self.0.get(&digest).cloned().ok_or_else(mismatch)
    }
}
