//! A compact form of a token's facts, so that a replica can cache the tokens of a whole country.

use std::sync::Arc;

use uuid::Uuid;

use super::interner::Interner;
use crate::base::clock::DateTime;
use crate::base::ids::{ApprovalId, ClientId, ConnectionId, PersonId, SessionId, UserId};
use crate::base::scope::Scopes;
use crate::domain::access::facts::BearerFacts;
use crate::domain::sessions::Session;
use crate::domain::tokens::{TokenFacts, TokenLocator, TokenName};

/// The bytes that an interned value takes beyond its own size: its reference counts, the
/// allocator's header, and its slot in a hash table.
const OVERHEAD_BYTES: usize = 64;

pub struct PackedBearer {
    session_id: SessionId,
    user_id: Option<UserId>,
    person_id: Option<PersonId>,
    app_id: Option<ApprovalId>,
    session_expires_at: DateTime,
    common: Arc<CommonFacts>,
    // The next three fields describe a stored token. Its id is not kept, because it is derived from
    // the digest that is the cache key.
    name: TokenName,
    scope: Scopes,
    expires_at: DateTime,
    /// The size of the scopes and common facts that the interners had no room for.
    pub unshared_bytes: u32,
}

/// The part of a `Session` that is the same for nearly all sessions of one connection.
#[derive(PartialEq, Eq, Hash)]
struct CommonFacts {
    applicant_user_id: Option<UserId>,
    applicant_person_id: Option<PersonId>,
    client_id: ClientId,
    connection_id: Option<ConnectionId>,
    redirect_uri: Option<Arc<str>>,
    end_reason: Option<Arc<str>>,
    user_is_blocked: bool,
    client_is_blocked: bool,
    over_broker: bool,
    is_admin: bool,
    mis_id: Option<ClientId>,
}

impl PackedBearer {
    pub fn unpack(&self, token: TokenLocator) -> BearerFacts {
        let stored_token = token.token_id().map(|id| TokenFacts {
            id,
            name: self.name,
            scope: self.scope.clone(),
            expires_at: self.expires_at,
        });
        let session = Session {
            id: self.session_id,
            user_id: self.user_id,
            person_id: self.person_id,
            app_id: self.app_id,
            expires_at: self.session_expires_at,
            applicant_user_id: self.common.applicant_user_id,
            applicant_person_id: self.common.applicant_person_id,
            client_id: self.common.client_id,
            connection_id: self.common.connection_id,
            redirect_uri: self.common.redirect_uri.clone(),
            end_reason: self.common.end_reason.clone(),
            user_is_blocked: self.common.user_is_blocked,
            client_is_blocked: self.common.client_is_blocked,
            over_broker: self.common.over_broker,
            is_admin: self.common.is_admin,
            mis_id: self.common.mis_id,
        };
        BearerFacts {
            stored_token,
            session,
        }
    }

    /// The ids that make these facts stale when they appear in the change log.
    pub fn subjects(&self) -> impl Iterator<Item = Uuid> {
        [self.session_id.into(), self.common.client_id.into()]
            .into_iter()
            .chain(self.user_id.map(Uuid::from))
            .chain(self.common.applicant_user_id.map(Uuid::from))
            .chain(self.common.connection_id.map(Uuid::from))
    }

    pub fn has_expired(&self, now: DateTime) -> bool {
        self.session_expires_at.min(self.expires_at) <= now
    }
}

pub struct Packer {
    scopes: Interner<str>,
    sessions: Interner<CommonFacts>,
}

impl Packer {
    /// Interns up to `max_bytes` of scopes, and up to `max_bytes` of session facts.
    pub fn new(max_bytes: usize) -> Self {
        Self {
            scopes: Interner::new(max_bytes),
            sessions: Interner::new(max_bytes),
        }
    }

    pub fn pack(&mut self, facts: BearerFacts) -> PackedBearer {
        let session = facts.session;
        let (name, mut scope, expires_at) = match facts.stored_token {
            Some(token) => (token.name, token.scope, token.expires_at),
            None => (TokenName::Access, Scopes::default(), session.expires_at),
        };
        let scope_bytes = OVERHEAD_BYTES + scope.as_str().len();
        let session_bytes = OVERHEAD_BYTES
            + size_of::<CommonFacts>()
            + session.redirect_uri.as_ref().map_or(0, |uri| uri.len());

        let mut common = Arc::new(CommonFacts {
            applicant_user_id: session.applicant_user_id,
            applicant_person_id: session.applicant_person_id,
            client_id: session.client_id,
            connection_id: session.connection_id,
            redirect_uri: session.redirect_uri,
            end_reason: session.end_reason,
            user_is_blocked: session.user_is_blocked,
            client_is_blocked: session.client_is_blocked,
            over_broker: session.over_broker,
            is_admin: session.is_admin,
            mis_id: session.mis_id,
        });

        let unshared_bytes = self.scopes.intern(scope.shared_text(), scope_bytes)
            + self.sessions.intern(&mut common, session_bytes);
        PackedBearer {
            session_id: session.id,
            user_id: session.user_id,
            person_id: session.person_id,
            app_id: session.app_id,
            session_expires_at: session.expires_at,
            common,
            name,
            scope,
            expires_at,
            unshared_bytes: unshared_bytes.try_into().unwrap_or(u32::MAX),
        }
    }

    pub fn drop_unused(&mut self) {
        self.scopes.drop_unused();
        self.sessions.drop_unused();
    }
}
