//! What the database holds about the credentials of a call.

use std::sync::Arc;

use crate::base::clock::DateTime;
use crate::domain::broker::Broker;
use crate::domain::clients::ConnectionStanding;
use crate::domain::sessions::Session;
use crate::domain::tokens::TokenFacts;

/// A Bearer token and its session.
#[derive(Clone)]
pub struct BearerFacts {
    /// The database has none for a JWT, whose claims then take its place.
    pub token: Option<TokenFacts>,
    pub session: Session,
}

impl BearerFacts {
    pub fn into_parts(self) -> Option<(TokenFacts, Session)> {
        Some((self.token?, self.session))
    }
}

/// The client and the connection that a secret belongs to. An API key is an MIS's own secret.
#[derive(Clone)]
pub struct KeyFacts {
    pub holder: Arc<Broker>,
    pub connection: ConnectionStanding,
    /// When a secret that has been replaced stops working.
    pub expires_at: Option<DateTime>,
}

/// A field is `None` if the lookup did not include that credential, or did not find it.
#[derive(Default)]
pub struct AccessFacts {
    pub bearer: Option<BearerFacts>,
    pub key: Option<KeyFacts>,
}
