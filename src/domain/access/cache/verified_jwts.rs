//! The JWTs whose signatures this replica has verified, so that it does so once for each.
//!
//! Nothing here can go stale: a signature stays right for as long as its key is accepted, which is
//! checked at each use. The session is looked up as for any token.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::fast::RandomState;
use quick_cache::Weighter;
use quick_cache::unsync::{self, DefaultLifecycle};

use super::interner::Interner;
use crate::base::clock::{Clock, DateTime};
use crate::base::error::Result;
use crate::base::secrets::Digest;
use crate::domain::tokens::jwt::{JwtCodec, VerifiedJwt};
use crate::domain::tokens::{TokenFacts, TokenLocator};

const BYTES_PER_JWT: usize = 150;
const SHARED_BYTES_PER_JWT: usize = 32;
/// A sweep reads every entry, so it waits for this many new ones.
const SWEEP_AFTER: usize = 20_000;

pub struct VerifiedJwts {
    codec: Arc<JwtCodec>,
    clock: Clock,
    remembered: Mutex<Remembered>,
}

struct Remembered {
    /// By the digest of the whole text, and each with the bytes of its scopes that are not shared.
    jwts: unsync::Cache<Digest, (VerifiedJwt, usize), SizeWeighter, RandomState>,
    scopes: Interner<str>,
    since_sweep: usize,
}

struct SizeWeighter;

impl Weighter<Digest, (VerifiedJwt, usize)> for SizeWeighter {
    fn weight(&self, _: &Digest, (_, unshared_bytes): &(VerifiedJwt, usize)) -> u64 {
        (BYTES_PER_JWT + unshared_bytes) as u64
    }
}

impl VerifiedJwts {
    /// `capacity` is in tokens.
    pub fn new(codec: Arc<JwtCodec>, clock: Clock, capacity: usize) -> Self {
        let remembered = Remembered {
            jwts: unsync::Cache::with(
                (capacity * BYTES_PER_JWT) as u64,
                SizeWeighter,
                RandomState::default(),
                DefaultLifecycle::default(),
            ),
            scopes: Interner::new(capacity * SHARED_BYTES_PER_JWT, str::len),
            since_sweep: 0,
        };
        Self {
            codec,
            clock,
            remembered: Mutex::new(remembered),
        }
    }

    /// Where to look a token up and, for a JWT, the facts in its claims. A JWT that fails
    /// verification is treated as an opaque token, which the lookup will then not find.
    pub async fn read(&self, text: &str) -> Result<(TokenLocator, Option<TokenFacts>)> {
        let digest = Digest::of(text);
        let jwt = if !text.contains('.') {
            None
        } else if let Some(jwt) = self.recall(digest) {
            Some(jwt)
        } else {
            // Its future is large. Boxing it keeps the future small for every other token.
            let verified = Box::pin(self.codec.verify(text)).await?;
            verified.inspect(|jwt| self.lock().insert(digest, jwt.clone(), self.clock.now()))
        };
        Ok(match jwt {
            Some(jwt) => (TokenLocator::Session(jwt.session_id), Some(jwt.token)),
            None => (TokenLocator::Digest(digest), None),
        })
    }

    fn recall(&self, digest: Digest) -> Option<VerifiedJwt> {
        let (jwt, _) = self.lock().jwts.get(&digest)?.clone();
        self.codec.keys.still_verifies(jwt.key_id).then_some(jwt)
    }

    fn lock(&self) -> MutexGuard<'_, Remembered> {
        self.remembered
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Remembered {
    fn insert(&mut self, digest: Digest, mut jwt: VerifiedJwt, now: DateTime) {
        self.since_sweep += 1;
        if self.since_sweep == SWEEP_AFTER {
            self.jwts.retain(|_, (jwt, _)| jwt.token.expires_at > now);
            self.scopes.drop_unused();
            self.since_sweep = 0;
        }
        let unshared_bytes = self.scopes.intern(jwt.token.scope.shared_text());
        self.jwts.insert(digest, (jwt, unshared_bytes));
    }
}
