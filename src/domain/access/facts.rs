//! What the database says of the credentials of a call.

use std::sync::Arc;

use crate::base::clock::DateTime;
use crate::domain::broker::Broker;
use crate::domain::sessions::Session;
use crate::domain::tokens::TokenFacts;

/// What stands behind a Bearer token.
#[derive(Clone)]
pub struct BearerFacts {
    /// `None` for a JWT, which is not stored.
    pub stored_token: Option<TokenFacts>,
    pub session: Session,
}

/// What stands behind an API key.
#[derive(Clone)]
pub struct KeyFacts {
    pub holder: Arc<Broker>,
    /// When a secret that has been replaced stops working.
    pub expires_at: Option<DateTime>,
}

/// Each is `None` if it was not asked for, or is not known.
#[derive(Default)]
pub struct AccessFacts {
    pub bearer: Option<BearerFacts>,
    pub key: Option<KeyFacts>,
}
