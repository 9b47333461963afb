//! A token as a caller presents it, before it has been looked up.

use super::facts::TokenFacts;
use crate::base::ids::{SessionId, TokenId};
use crate::base::secrets::Digest;

pub struct PresentedToken {
    pub locator: TokenLocator,
    /// The facts in the claims of a verified JWT. `None` for an opaque token.
    pub jwt_facts: Option<TokenFacts>,
}

impl PresentedToken {
    pub fn opaque(text: &str) -> Self {
        Self {
            locator: TokenLocator::Digest(Digest::of(text)),
            jwt_facts: None,
        }
    }
}

/// How a token's session is found: through the stored token, or by the id that a JWT names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TokenLocator {
    Digest(Digest),
    Session(SessionId),
}

impl TokenLocator {
    pub fn digest(self) -> Option<Digest> {
        if let Self::Digest(digest) = self {
            Some(digest)
        } else {
            None
        }
    }

    pub fn token_id(self) -> Option<TokenId> {
        self.digest().map(|digest| digest.token_id().into())
    }

    pub fn session_id(self) -> Option<SessionId> {
        if let Self::Session(id) = self {
            Some(id)
        } else {
            None
        }
    }
}
