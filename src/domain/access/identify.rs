//! From the credentials of a call to the facts about its caller.

use std::sync::Arc;

use super::cache::Cache;
use super::decision::{Caller, require_scopes};
use super::facts::{AccessFacts, BearerFacts, KeyFacts};
use super::lookup::AccessLookup;
use super::shared_keys::SharedKeys;
use super::token_binding::TokenBinding;
use crate::base::clock::Clock;
use crate::base::db::Primary;
use crate::base::error::{Reason, Result};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::broker::Broker;
use crate::domain::store::batch::Batcher;
use crate::domain::tokens::TokenName;
use crate::domain::tokens::jwt::JwtCodec;

pub struct Access {
    pub binding: TokenBinding,
    pub shared_keys: SharedKeys,
    lookups: Batcher<AccessLookup>,
    jwt: Arc<JwtCodec>,
    clock: Clock,
}

impl Access {
    pub fn start(
        database: &Primary,
        cached_tokens: usize,
        binding: TokenBinding,
        shared_keys: SharedKeys,
        jwt: Arc<JwtCodec>,
        clock: Clock,
    ) -> Self {
        Self {
            binding,
            shared_keys,
            lookups: Batcher::start(database, &clock, Cache::new(cached_tokens)),
            jwt,
            clock,
        }
    }

    /// The user who holds a live access token. The verdict on the call is [`Caller::decide`].
    pub async fn identify(&self, bearer: &str, api_key: Option<&str>) -> Result<Caller> {
        self.identify_user_or_service(bearer, api_key)
            .await?
            .into_user()
    }

    /// The same for a route that reads no user from the session, and so can serve a client that acts for itself.
    pub async fn identify_user_or_service(
        &self,
        bearer: &str,
        api_key: Option<&str>,
    ) -> Result<Caller> {
        let presented = self.jwt.read(bearer).await?;
        let lookup = AccessLookup {
            token: Some(presented.locator),
            api_key: api_key.map(Digest::of),
        };
        let facts = self.lookups.submit(lookup).await?;
        note_parties(&facts);

        let BearerFacts {
            stored_token,
            session,
        } = facts.bearer.ok_or(Reason::TokenInvalid)?;
        let token = presented
            .claimed
            .or(stored_token)
            .ok_or(Reason::TokenInvalid)?;
        if token.name != TokenName::Access || token.expires_at <= self.clock.now() {
            return Err(Reason::TokenInvalid.into());
        }
        if session.is_forgotten() {
            return Err(Reason::TokenInvalid.into());
        }
        let key_holder = match api_key {
            Some(_) => self
                .holder_of(facts.key)
                .and_then(|holder| self.binding.check(&session, &holder).map(|()| holder)),
            None => Err(Reason::ApiKeyMissing),
        };
        Ok(Caller {
            token,
            session,
            key_holder,
        })
    }

    /// For logging out, which needs no verdict on the broker, the client or the user.
    pub async fn identify_live_session(&self, bearer: &str) -> Result<Caller> {
        let caller = self.identify_user_or_service(bearer, None).await?;
        if caller.session.has_ended() {
            return Err(Reason::TokenInvalid.into());
        }
        Ok(caller)
    }

    /// Passes the API key of a client whose type has `scope`.
    pub async fn check_trusted_app_key(&self, api_key: &str, scope: &str) -> Result<()> {
        let holder = self.identify_key(api_key).await?;
        holder.ensure_not_blocked()?;
        require_scopes(&holder.own_scopes, &Scopes::of(scope))
            .map_err(|error| error.with_hint(format!("The type of the key's client lacks {scope}")))
    }

    /// An MIS that calls for itself, with its API key alone.
    pub async fn identify_mis(&self, api_key: Option<&str>) -> Result<Arc<Broker>> {
        let mis = self
            .identify_key(api_key.ok_or(Reason::ApiKeyMissing)?)
            .await?;
        mis.ensure_may_call_alone()?;
        Ok(mis)
    }

    /// The client whose secret this is, before any verdict.
    pub async fn identify_key(&self, api_key: &str) -> Result<Arc<Broker>> {
        let facts = self
            .lookups
            .submit(AccessLookup {
                token: None,
                api_key: Some(Digest::of(api_key)),
            })
            .await?;
        note_parties(&facts);
        Ok(self.holder_of(facts.key)?)
    }

    /// Fails if a decision could not be made now.
    pub async fn ensure_ready(&self) -> Result<()> {
        self.lookups
            .submit(AccessLookup {
                token: None,
                api_key: None,
            })
            .await?;
        Ok(())
    }

    fn holder_of(&self, key: Option<KeyFacts>) -> Result<Arc<Broker>, Reason> {
        match key {
            Some(key) if key.expires_at.is_none_or(|end| end > self.clock.now()) => Ok(key.holder),
            _ => Err(Reason::ApiKeyUnknown),
        }
    }
}

fn note_parties(facts: &AccessFacts) {
    request_context::annotate(|log| {
        if let Some(bearer) = &facts.bearer {
            bearer.session.annotate_log(log);
        }
        log.mis_id = facts.key.as_ref().map(|key| key.holder.id).or(log.mis_id);
    });
}
