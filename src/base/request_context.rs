//! The current request's id, address and log fields, kept in a task-local so that code which knows
//! nothing of HTTP, such as the audit trail and the rate limits, can reach them.

use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};
use std::net::IpAddr;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use http::HeaderValue;
use ipnet::IpNet;

use crate::base::clock::DateTime;
use crate::base::ids::{ClientId, ConnectionId, SessionId, UserId};
use crate::base::scope::Scopes;

const MAX_USER_AGENT_LENGTH: usize = 256;

tokio::task_local! {
    static CURRENT: RequestContext;
}

#[derive(Clone)]
pub struct RequestContext {
    pub request_id: Arc<str>,
    pub address: IpAddr,
    /// False if no proxy is trusted, and so all callers may seem to have one proxy's address.
    pub is_address_known: bool,
    /// When the request will be given up.
    pub deadline: Instant,
    pub user_agent: Option<HeaderValue>,
    pub log_fields: SharedLogFields,
}

impl RequestContext {
    /// Runs `work` with this as the current context.
    pub fn scope<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CURRENT.scope(self, work)
    }

    /// The caller's network, if its address is known.
    pub fn network(&self) -> Option<Party> {
        let network = || Party::of(SubscriberNetwork::of(self.address));
        self.is_address_known.then(network)
    }

    pub fn user_agent(&self) -> Option<String> {
        let header = self.user_agent.as_ref()?;
        let text = String::from_utf8_lossy(header.as_bytes());
        Some(text.chars().take(MAX_USER_AGENT_LENGTH).collect())
    }
}

/// Runs `work` in `context`, if there is one. For a task that does work on behalf of a request.
pub fn within<T>(context: Option<&RequestContext>, work: impl FnOnce() -> T) -> T {
    match context {
        Some(context) => CURRENT.sync_scope(context.clone(), work),
        None => work(),
    }
}

/// Sets log fields of the current request. Does nothing outside a request.
pub fn annotate(write: impl FnOnce(&mut LogFields)) {
    CURRENT
        .try_with(|context| write(&mut context.log_fields.lock()))
        .ok();
}

// The functions below return `None` on the command line and in background jobs.

pub fn current() -> Option<RequestContext> {
    CURRENT.try_with(RequestContext::clone).ok()
}

pub fn request_id() -> Option<String> {
    CURRENT
        .try_with(|context| context.request_id.to_string())
        .ok()
}

pub fn address() -> Option<IpAddr> {
    CURRENT.try_with(|context| context.address).ok()
}

pub fn deadline() -> Option<Instant> {
    CURRENT.try_with(|context| context.deadline).ok()
}

pub fn network() -> Option<Party> {
    CURRENT.try_with(RequestContext::network).ok()?
}

pub fn user_agent() -> Option<String> {
    CURRENT.try_with(RequestContext::user_agent).ok()?
}

/// Whose shares the current request counts against, as far as that is known yet: a user's, and a
/// client's. Until a client is known, the caller's network stands for it.
pub fn parties() -> (Option<Party>, Option<Party>) {
    let parties = |context: &RequestContext| {
        let fields = context.log_fields.lock();
        let user = fields.subject.or(fields.user_id.map(Party::of));
        let client = fields.caller.or(fields.client_id.map(Party::of));
        (user, client.or_else(|| context.network()))
    };
    CURRENT.try_with(parties).unwrap_or_default()
}

/// IPv6 addresses are counted by network, because one subscriber has at least a /64.
#[derive(Hash)]
pub struct SubscriberNetwork(IpNet);

impl SubscriberNetwork {
    pub fn of(address: IpAddr) -> Self {
        match IpNet::new(address, 64) {
            Ok(network @ IpNet::V6(_)) => Self(network.trunc()),
            _ => Self(address.into()),
        }
    }
}

/// Failed logins are stored under this text.
impl fmt::Display for SubscriberNetwork {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            IpNet::V4(network) => network.addr().fmt(f),
            IpNet::V6(network) => network.fmt(f),
        }
    }
}

/// A user, a client, an address or anything else that has a share of a resource.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Party(u64);

impl Party {
    pub fn of(name: impl Hash) -> Self {
        // The hash is keyed, so that no one can choose a name that shares another's places.
        static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        Self(KEY.hash_one(name))
    }
}

/// What has been learnt about a request while serving it, for the log of refusals and for its
/// shares.
#[derive(Default)]
pub struct LogFields {
    /// The account or the record that the request is about, where that is not its user.
    pub subject: Option<Party>,
    /// The program that calls, where that is not a client.
    pub caller: Option<Party>,
    pub user_id: Option<UserId>,
    pub client_id: Option<ClientId>,
    pub mis_id: Option<ClientId>,
    /// Identifies the MIS when the code knows only the connection, and so leaves `mis_id` unset.
    pub connection_id: Option<ConnectionId>,
    pub token: Option<LoggedToken>,
    pub is_by_confidant: bool,
    pub scope: Option<Scopes>,
    /// Set only if the redirect URI is the reason for the refusal.
    pub redirect_uri: Option<String>,
    /// The method and the path that the gateway asked about.
    pub guarded_call: Option<(&'static str, String)>,
    /// The pattern of the console's page, below the one route that they all share.
    pub console_page: Option<&'static str>,
    /// Set if the request was judged in the outage grace: how old the cache's last proof was.
    pub proof_age: Option<Duration>,
    pub has_signed_in: bool,
    /// The refusal is of an administrator's own mistake in the console, and kept no one out.
    pub is_console_mistake: bool,
}

/// The token or the code that a request came with, without its value.
pub struct LoggedToken {
    pub session_id: SessionId,
    pub scope: Scopes,
    pub expires_at: DateTime,
}

#[derive(Clone, Default)]
pub struct SharedLogFields(Arc<Mutex<LogFields>>);

impl SharedLogFields {
    pub fn lock(&self) -> MutexGuard<'_, LogFields> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn a_network_is_spelt_as_earlier_releases_stored_it() {
        for (address, stored) in [
            ("192.0.2.7", "192.0.2.7"),
            ("2001:db8:1:2:3::4", "2001:db8:1:2::/64"),
        ] {
            let network = SubscriberNetwork::of(address.parse().unwrap());
            assert_eq!(network.to_string(), stored);
        }
    }
}
