//! The scopes of roles and client types. Every grant needs some of these few long lists, so its lookup reads only
//! their digests, and the text of a list that is new. An edited list has another digest, so none is ever stale.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::base::scope::Scopes;
use crate::base::secrets::Digest;

/// eHealth has some dozens. Each lookup names them all, so there is a limit.
const MAX_LISTS: usize = 200;

pub struct ScopeList {
    pub scopes: Scopes,
    table: HashSet<Box<str>>,
}

impl ScopeList {
    pub fn contains(&self, scope: &str) -> bool {
        self.table.contains(scope)
    }
}

#[derive(Clone, Default)]
pub struct ScopeLists(HashMap<Digest, Arc<ScopeList>>);

impl ScopeLists {
    /// Those whose text the next lookup need not read. They are kept until this is called again.
    pub fn known_digests(&mut self) -> Vec<Digest> {
        if self.0.len() > MAX_LISTS {
            self.0.clear();
        }
        self.0.keys().copied().collect()
    }

    pub fn add(&mut self, text: &str) {
        self.0.entry(Digest::of(text)).or_insert_with(|| {
            let scopes = Scopes::of(text);
            Arc::new(ScopeList {
                table: scopes.iter().map(Box::from).collect(),
                scopes,
            })
        });
    }

    pub fn get(&self, digest: Digest) -> sqlx::Result<Arc<ScopeList>> {
        let mismatch = || sqlx::Error::Decode("a list of scopes does not match its digest".into());
        self.0.get(&digest).cloned().ok_or_else(mismatch)
    }
}
