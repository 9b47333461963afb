//! The access decision: may this broker, this client and this user make this call?
//!
//! The service's own routes, the gateway and the Kong plugin's routes all come here. The facts are read, or
//! confirmed unchanged, after the request arrived, so no answer is stale.

mod lookup;
mod memory;

use std::sync::Arc;

pub use lookup::Lookup;
use memory::Key;
pub use memory::Memory;
use uuid::Uuid;

use crate::base::config::Config;
use crate::base::error::{Error, Reason, Result};
use crate::base::scope::Scopes;
use crate::base::secret::Digest;
use crate::domain::broker::Broker;
use crate::domain::jwt::Presented;
use crate::domain::sessions::Session;
use crate::domain::tokens::{TokenFacts, TokenName};
use crate::web::app::App;

/// The holder of a live access token, before any verdict.
pub struct Caller {
    pub token: TokenFacts,
    pub session: Session,
    key_holder: KeyHolder,
}

/// The client whose API key came with the call, or why there is none.
type KeyHolder = Result<Arc<Broker>, Reason>;

/// The hosting key: the first check on everything that an MIS calls.
pub fn check_psk(config: &Config, given: Option<&str>) -> Result<()> {
    let is_known = given.is_some_and(|given| config.psks.iter().any(|psk| psk.is(given)));
    Reason::PskRejected.when(!config.psks.is_empty() && !is_known)
}

pub async fn identify(app: &App, bearer: &str, api_key: Option<&str>) -> Result<Caller> {
    let presented = Presented::read(app, bearer).await?;
    let lookup = Lookup { token: Some(presented.locator), api_key: api_key.map(Digest::of) };
    let found = app.access_lookups.submit(lookup).await?;
    let (stored, session) = found.bearer.ok_or(Reason::TokenInvalid)?;
    let token = presented.claimed.or(stored).ok_or(Reason::TokenInvalid)?;
    Reason::TokenInvalid.when(token.name != TokenName::Access || token.expires_at <= app.now())?;
    Reason::TokenInvalid.when(session.is_forgotten())?;
    Ok(Caller { token, session, key_holder: key_holder(app, api_key, found.key) })
}

/// An MIS that calls for itself, with its API key alone.
pub async fn identify_mis(app: &App, api_key: Option<&str>) -> Result<Arc<Broker>> {
    let mis = identify_key(app, api_key.ok_or(Reason::ApiKeyMissing)?).await?;
    mis.may_call_alone()?;
    Ok(mis)
}

/// The client whose secret this is, before any verdict.
pub async fn identify_key(app: &App, api_key: &str) -> Result<Arc<Broker>> {
    let found = app.access_lookups.submit(Lookup { token: None, api_key: Some(Digest::of(api_key)) }).await?;
    Ok(key_holder(app, Some(api_key), found.key)?)
}

fn key_holder(app: &App, api_key: Option<&str>, found: Option<Key>) -> KeyHolder {
    let holder = found.filter(|key| key.expires_at.is_none_or(|end| end > app.now())).map(|key| key.holder);
    holder.ok_or(if api_key.is_some() { Reason::ApiKeyUnknown } else { Reason::ApiKeyMissing })
}

impl Caller {
    /// The broker's verdict comes first: its refusal outranks anything that the user may do.
    pub fn decide(&self, needed: &Scopes) -> Result<()> {
        if let Some(broker) = self.broker()? {
            broker.may_carry(needed)?;
        }
        self.ensure_not_blocked()?;
        must_hold(&self.token.scope, needed)
    }

    /// For a route that either of two scopes opens. The broker and the token must agree on one of them.
    pub fn decide_either(&self, first: &Scopes, second: &Scopes) -> Result<()> {
        match (self.decide(first), self.decide(second)) {
            (Ok(()), _) | (_, Ok(())) => Ok(()),
            (Err(refusal), other) if refusal.reason == Reason::BrokerScopeMissing => other,
            (refusal, _) => refusal,
        }
    }

    /// Everything but the scopes, for a gateway that compares those itself.
    pub fn decide_without_scopes(&self) -> Result<()> {
        self.broker()?.map(Broker::allowance).transpose()?;
        self.ensure_not_blocked()
    }

    /// The MIS that carries the call. `None` for a direct client, whose API key is ignored.
    pub fn broker(&self) -> Result<Option<&Broker>> {
        let carrier = self.session.over_broker.then_some(self.key_holder.as_deref());
        carrier.transpose().map_err(|reason| Error::from(*reason))
    }

    /// The only client that this caller may see, unless it may see them all.
    pub fn confined_to(&self) -> Option<Uuid> {
        (!self.session.is_admin).then_some(self.session.client_id)
    }

    pub fn ensure_not_blocked(&self) -> Result<()> {
        Reason::ClientBlocked.when(self.session.client_is_blocked)?;
        Reason::UserBlocked.when(self.session.user_is_blocked)
    }
}

pub fn must_hold(held: &Scopes, needed: &Scopes) -> Result<()> {
    held.must_cover(needed).map_err(|missing| {
        let message = format!("{} Missing allowances: {}", Reason::ScopeMissing.message(), missing.listed());
        Reason::ScopeMissing.lacking("The caller was not granted", missing).with_message(message)
    })
}
