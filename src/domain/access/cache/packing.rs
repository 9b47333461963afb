//! A compact form of a token's facts, so that a replica can cache the tokens of a whole country.

use std::sync::Arc;

use uuid::Uuid;

use super::interner::Interner;
use crate::base::clock::DateTime;
use crate::base::ids::{ApprovalId, ClientId, ConnectionId, PersonId, SessionId, UserId};
use crate::base::scope::Scopes;
use crate::domain::access::facts::{BearerFacts, KeyFacts};
use crate::domain::sessions::{
    Applicant, ServiceSession, Session, SessionKind, Subject, UserSession,
};
use crate::domain::tokens::{TokenFacts, TokenLocator, TokenName};

#[derive(PartialEq, Eq, Hash)]
pub enum PackedLocator {
    /// The digest's first 160 bits. Matching those is far harder than forging a JWT's signature.
    Digest([u8; 20]),
    Session(SessionId),
}

impl From<TokenLocator> for PackedLocator {
    fn from(locator: TokenLocator) -> Self {
        match locator {
            TokenLocator::Digest(digest) => {
                Self::Digest(std::array::from_fn(|index| digest.bytes()[index]))
            }
            TokenLocator::Session(id) => Self::Session(id),
        }
    }
}

/// Goes up by one each time that the cache learns of changes, and so puts reads and changes in
/// order.
pub type Generation = u32;

/// A stored token's id is not kept, because it is derived from the digest that is the cache key.
pub struct PackedBearer {
    pub read_at: Generation,
    session_id: SessionId,
    /// A stored token's, or else the session's. It is unpacked as the session's too, which lasts at
    /// least as long.
    expires_at: Seconds,
    held: Arc<HeldFacts>,
}

/// Unix seconds, which is as exact as a token's expiry is.
#[derive(Clone, Copy)]
struct Seconds(u32);

impl Seconds {
    fn of(time: DateTime) -> Option<Self> {
        time.timestamp().try_into().ok().map(Self)
    }

    fn time(self) -> DateTime {
        DateTime::from_timestamp(self.0.into(), 0).unwrap_or_default()
    }
}

/// The part that is the same for nearly all tokens of one user at one connection.
#[derive(PartialEq, Eq, Hash)]
struct HeldFacts {
    holder: Holder,
    person_id: Option<PersonId>,
    app_id: Option<ApprovalId>,
    common: Arc<CommonFacts>,
    name: TokenName,
    scope: Arc<str>,
    /// The size of the scopes and common facts that the interners had no room for.
    unshared_bytes: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    User(UserId),
    Service(ConnectionId),
}

/// The part of a `Session` that is the same for nearly all sessions of one connection.
#[derive(PartialEq, Eq, Hash)]
struct CommonFacts {
    applicant: Option<Applicant>,
    client_id: ClientId,
    connection_id: Option<ConnectionId>,
    redirect_uri: Option<Arc<str>>,
    end_reason: Option<Arc<str>>,
    user_is_blocked: bool,
    client_is_blocked: bool,
    over_broker: bool,
    is_admin: bool,
    mis_id: Option<ClientId>,
    is_at_patient_app: bool,
}

impl PackedBearer {
    pub fn unpack(&self, token: TokenLocator) -> BearerFacts {
        let (held, common) = (&self.held, &self.held.common);
        let stored_token = token.token_id().map(|id| TokenFacts {
            id,
            name: held.name,
            scope: Scopes::from_shared_text(Arc::clone(&held.scope)),
            expires_at: self.expires_at.time(),
        });
        let kind = match held.holder {
            Holder::User(user_id) => SessionKind::User(UserSession {
                subject: Subject {
                    user_id,
                    person_id: held.person_id,
                    applicant: common.applicant,
                },
                is_blocked: common.user_is_blocked,
                app_id: held.app_id,
                redirect_uri: common.redirect_uri.clone(),
                connection_id: common.connection_id,
                mis_id: common.mis_id,
                is_at_patient_app: common.is_at_patient_app,
            }),
            Holder::Service(connection_id) => {
                SessionKind::Service(ServiceSession { connection_id })
            }
        };
        let session = Session {
            id: self.session_id,
            kind,
            client_id: common.client_id,
            end_reason: common.end_reason.clone(),
            client_is_blocked: common.client_is_blocked,
            over_broker: common.over_broker,
            is_admin: common.is_admin,
            expires_at: self.expires_at.time(),
        };
        BearerFacts {
            token: stored_token,
            session,
        }
    }

    /// The ids that make these facts stale when they appear in the change log.
    pub fn subjects(&self) -> impl Iterator<Item = Uuid> {
        let common = &self.held.common;
        let user_id = match self.held.holder {
            Holder::User(id) => Some(id.into()),
            Holder::Service(_) => None,
        };
        [self.session_id.into(), common.client_id.into()]
            .into_iter()
            .chain(user_id)
            .chain(common.applicant.map(|applicant| applicant.user_id.into()))
            .chain(common.connection_id.map(Uuid::from))
    }

    pub fn has_expired(&self, now: DateTime) -> bool {
        i64::from(self.expires_at.0) <= now.timestamp()
    }

    pub fn unshared_bytes(&self) -> u32 {
        self.held.unshared_bytes
    }
}

pub struct PackedKey {
    pub read_at: Generation,
    facts: KeyFacts,
    /// The size of the scopes that the interner had no room for.
    pub unshared_bytes: usize,
}

impl PackedKey {
    pub fn unpack(&self) -> KeyFacts {
        self.facts.clone()
    }

    /// A change to the connection is logged as one to its client too.
    pub fn subjects(&self) -> impl Iterator<Item = Uuid> {
        let connection = &self.facts.connection;
        [connection.client_id.into(), connection.consumer_id.into()].into_iter()
    }
}

pub struct Packer {
    scopes: Interner<str>,
    sessions: Interner<CommonFacts>,
    holders: Interner<HeldFacts>,
}

impl Packer {
    /// Interns up to `max_bytes` of scopes, as much of connections' facts, and twice that of
    /// users'.
    pub fn new(max_bytes: usize) -> Self {
        Self {
            scopes: Interner::new(max_bytes, str::len),
            sessions: Interner::new(max_bytes, |common: &CommonFacts| {
                size_of_val(common) + common.redirect_uri.as_deref().map_or(0, str::len)
            }),
            holders: Interner::new(2 * max_bytes, size_of_val),
        }
    }

    pub fn pack_key(&mut self, mut facts: KeyFacts, read_at: Generation) -> PackedKey {
        let holder = Arc::make_mut(&mut facts.holder);
        let lists = holder
            .broker_scopes
            .iter_mut()
            .chain([&mut holder.own_scopes]);
        PackedKey {
            read_at,
            unshared_bytes: lists
                .map(|list| self.scopes.intern(list.shared_text()))
                .sum(),
            facts,
        }
    }

    /// `None` for a token that outlasts its session, or the year 2106.
    pub fn pack(&mut self, facts: BearerFacts, read_at: Generation) -> Option<PackedBearer> {
        let session = facts.session;
        let (name, mut scope, expires_at) = match facts.token {
            Some(token) => (token.name, token.scope, token.expires_at),
            None => (TokenName::Access, Scopes::default(), session.expires_at),
        };
        let expires_at = Seconds::of(expires_at).filter(|_| expires_at <= session.expires_at)?;

        let mut common = Arc::new(CommonFacts {
            applicant: session.applicant(),
            client_id: session.client_id,
            connection_id: session.connection_id(),
            redirect_uri: session.redirect_uri().cloned(),
            end_reason: session.end_reason.clone(),
            user_is_blocked: session.user_is_blocked(),
            client_is_blocked: session.client_is_blocked,
            over_broker: session.over_broker,
            is_admin: session.is_admin,
            mis_id: session.mis_id(),
            is_at_patient_app: session.is_at_patient_app(),
        });

        let unshared_bytes =
            self.scopes.intern(scope.shared_text()) + self.sessions.intern(&mut common);
        let mut held = Arc::new(HeldFacts {
            holder: match &session.kind {
                SessionKind::User(user) => Holder::User(user.subject.user_id),
                SessionKind::Service(service) => Holder::Service(service.connection_id),
            },
            person_id: session.person_id(),
            app_id: session.app_id(),
            common,
            name,
            scope: Arc::clone(scope.shared_text()),
            unshared_bytes: unshared_bytes.try_into().unwrap_or(u32::MAX),
        });
        // What is unshared counts against its token, and so must go when the token is evicted.
        if unshared_bytes == 0 {
            self.holders.intern(&mut held);
        }
        Some(PackedBearer {
            read_at,
            session_id: session.id,
            expires_at,
            held,
        })
    }

    pub fn drop_unused(&mut self) {
        self.holders.drop_unused();
        self.scopes.drop_unused();
        self.sessions.drop_unused();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ids::new_id;
    use crate::base::secrets::Digest;

    /// Of a token and a session that expire at these seconds.
    fn facts(scope: Scopes, token: u32, session: u32) -> BearerFacts {
        let kind = SessionKind::Service(ServiceSession {
            connection_id: new_id(),
        });
        let (name, expires_at) = (TokenName::Access, Seconds(token).time());
        BearerFacts {
            token: Some(TokenFacts::new(Digest::of(""), name, scope, expires_at)),
            session: Session::new(kind, new_id(), Seconds(session).time()),
        }
    }

    #[test]
    fn scopes_with_no_room_to_be_shared_are_freed_with_their_token() {
        let mut scope = Scopes::of(&"x".repeat(2000));
        let text = Arc::downgrade(scope.shared_text());

        let mut packer = Packer::new(1000);
        let packed = packer.pack(facts(scope, 60, 60), 0);
        assert!(packed.is_some_and(|packed| packed.unshared_bytes() > 2000));
        assert!(text.upgrade().is_none());
    }

    #[test]
    fn a_token_that_outlasts_its_session_is_not_packed() {
        let mut packer = Packer::new(1000);
        let expiries = [59, 60, 61].map(|token| {
            let packed = packer.pack(facts(Scopes::default(), token, 60), 0);
            packed.map(|packed| packed.expires_at.0)
        });
        assert_eq!(expiries, [Some(59), Some(60), None]);
    }
}
