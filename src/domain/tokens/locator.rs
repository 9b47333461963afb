//! Where to look up a token that a caller presents.

use crate::base::ids::{SessionId, TokenId};
use crate::base::secrets::Digest;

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
