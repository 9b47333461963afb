//! What the database holds about the credentials of a call.

use std::sync::Arc;

use crate::base::clock::DateTime;
use crate::domain::broker::Broker;
use crate::domain::sessions::Session;
use crate::domain::tokens::TokenFacts;

/// A Bearer token and its session.
#[derive(Clone)]
pub struct BearerFacts {
    /// `None` for a JWT, which is not stored.
    pub stored_token: Option<TokenFacts>,
    pub session: Session,
}

/// The client that an API key belongs to.
#[derive(Clone)]
pub struct KeyFacts {
    pub holder: Arc<Broker>,
    /// When a secret that has been replaced stops working.
    pub expires_at: Option<DateTime>,
}

/// A field is `None` if the lookup did not include that credential, or did not find it.
#[derive(Default)]
pub struct AccessFacts {
    pub bearer: Option<BearerFacts>,
    pub key: Option<KeyFacts>,
}
