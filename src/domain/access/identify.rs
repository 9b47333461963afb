//! Identifying a caller from the Bearer token and the API key of the call.

use std::sync::Arc;

use super::cache::VerifiedJwts;
use super::confidant_logins::ConfidantCheck;
use super::decision::Caller;
use super::facts::{AccessFacts, BearerFacts, KeyFacts};
use super::grace::{CacheSettings, FactSource, Freshness};
use super::lookup::AccessLookup;
use super::shared_keys::SharedKeys;
use super::token_binding::TokenBinding;
use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::request_context;
use crate::base::scope::Scopes;
use crate::base::secrets::Digest;
use crate::domain::broker::Broker;
use crate::domain::clients::ConnectionStanding;
use crate::domain::sessions::Session;
use crate::domain::store::batch::BatchContext;
use crate::domain::store::least_privilege::require_scopes;
use crate::domain::tokens::jwt::JwtCodec;
use crate::domain::tokens::{TokenFacts, TokenName};

pub struct Access {
    pub binding: TokenBinding,
    pub shared_keys: SharedKeys,
    facts: FactSource,
    jwts: VerifiedJwts,
    relationships: ConfidantCheck,
    clock: Clock,
}

impl Access {
    pub fn start(
        batches: BatchContext,
        cache: CacheSettings,
        binding: TokenBinding,
        shared_keys: SharedKeys,
        jwt: Arc<JwtCodec>,
        relationships: ConfidantCheck,
    ) -> Self {
        Self {
            binding,
            shared_keys,
            jwts: VerifiedJwts::new(jwt, batches.clock.clone(), cache.capacity),
            facts: FactSource::start(batches, cache),
            relationships,
            clock: batches.clock.clone(),
        }
    }

    /// Identifies the user who holds a live access token. It does not authorise the call:
    /// [`Caller::decide`] does.
    pub async fn identify(&self, bearer: &str, api_key: Option<&str>) -> Result<Caller> {
        self.identify_user_or_service(bearer, api_key)
            .await?
            .into_user()
    }

    /// Like [`Self::identify`], but also accepts the token of a client that acts for itself. For
    /// routes that do not need a user.
    pub async fn identify_user_or_service(
        &self,
        bearer: &str,
        api_key: Option<&str>,
    ) -> Result<Caller> {
        self.identify_bearer(bearer, api_key, Freshness::Proven)
            .await
    }

    pub(super) async fn identify_bearer(
        &self,
        bearer: &str,
        api_key: Option<&str>,
        freshness: Freshness,
    ) -> Result<Caller> {
        let lookup = AccessLookup {
            api_key: api_key.map(Digest::of),
            ..AccessLookup::default()
        };
        let facts = self.find_with_token(bearer, lookup, freshness).await?;
        annotate_log(&facts);

        let (token, session) = facts
            .bearer
            .and_then(BearerFacts::into_parts)
            .ok_or(Reason::TokenInvalid)?;
        token.annotate_log(&session);
        if token.name != TokenName::Access || token.expires_at <= self.clock.now() {
            return Err(Reason::TokenInvalid.into());
        }
        if session.is_treated_as_unknown() {
            return Err(Reason::TokenInvalid.into());
        }

        let key_holder = match api_key {
            Some(_) => self.key_holder(facts.key).and_then(|holder| {
                self.binding.check(&session, &holder)?;
                Ok(holder)
            }),
            None => Err(Reason::ApiKeyMissing),
        };
        Ok(Caller {
            may_only_approve: self.relationships.is_unverified_login(&session).await?,
            token,
            session,
            key_holder,
        })
    }

    /// Finds the connection that a client's secret belongs to, and a token of any kind, in whatever
    /// state they are.
    pub async fn find_for_client(
        &self,
        secret: Digest,
        token: &str,
    ) -> Result<(Option<ConnectionStanding>, Option<(TokenFacts, Session)>)> {
        let lookup = AccessLookup {
            token: None,
            api_key: Some(secret),
            is_by_client: true,
        };
        let facts = self
            .find_with_token(token, lookup, Freshness::Proven)
            .await?;
        let connection = self.unexpired(facts.key).map(|key| key.connection);
        Ok((connection, facts.bearer.and_then(BearerFacts::into_parts)))
    }

    async fn find_with_token(
        &self,
        token: &str,
        mut lookup: AccessLookup,
        freshness: Freshness,
    ) -> Result<AccessFacts> {
        let (locator, in_claims) = self.jwts.read(token).await?;
        lookup.token = Some(locator);
        let mut facts = self.facts.find(lookup, freshness).await?;
        if let (Some(bearer), Some(token)) = (&mut facts.bearer, in_claims) {
            bearer.token = Some(token);
        }
        Ok(facts)
    }

    /// For logging out, which is allowed whatever the state of the broker, the client or the user.
    pub async fn identify_live_session(&self, bearer: &str) -> Result<Caller> {
        let caller = self.identify_user_or_service(bearer, None).await?;
        if caller.session.has_ended() {
            return Err(Reason::TokenInvalid.into());
        }
        Ok(caller)
    }

    /// Accepts the API key only if its client is not blocked and has a type with `scope`.
    pub async fn check_trusted_app_key(&self, api_key: &str, scope: &str) -> Result<()> {
        let holder = self.identify_key(api_key, Freshness::Proven).await?;
        holder.ensure_not_blocked()?;
        require_scopes(&holder.own_scopes, &Scopes::of(scope))
            .map_err(|error| error.with_hint(format!("The type of the key's client lacks {scope}")))
    }

    /// Identifies for the gateway a client that calls for itself, with its API key alone.
    pub async fn identify_without_user(
        &self,
        api_key: Option<&str>,
        needed: Option<&Scopes>,
    ) -> Result<Arc<Broker>> {
        let api_key = api_key.ok_or(Reason::ApiKeyMissing)?;
        let holder = self
            .identify_key(api_key, Freshness::ProvenOrInGrace)
            .await?;
        holder.ensure_not_blocked()?;
        holder.ensure_may_call_without_user(needed)?;
        Ok(holder)
    }

    /// Finds the client that the API key belongs to. That client may be blocked, or not be an MIS.
    pub async fn identify_key(&self, api_key: &str, freshness: Freshness) -> Result<Arc<Broker>> {
        let lookup = AccessLookup {
            api_key: Some(Digest::of(api_key)),
            ..AccessLookup::default()
        };
        let facts = self.facts.find(lookup, freshness).await?;
        annotate_log(&facts);
        Ok(self.key_holder(facts.key)?)
    }

    /// Fails if a decision could not be made now.
    pub async fn probe(&self, freshness: Freshness) -> Result<()> {
        self.facts.find(AccessLookup::default(), freshness).await?;
        Ok(())
    }

    pub fn is_in_grace(&self) -> bool {
        self.facts.is_in_grace()
    }

    pub async fn preload(&self, pool: &Pool) -> Result<()> {
        self.facts.preload(pool, self.clock.now()).await
    }

    fn key_holder(&self, key: Option<KeyFacts>) -> Result<Arc<Broker>, Reason> {
        Ok(self.unexpired(key).ok_or(Reason::ApiKeyUnknown)?.holder)
    }

    fn unexpired(&self, key: Option<KeyFacts>) -> Option<KeyFacts> {
        key.filter(|key| key.expires_at.is_none_or(|end| end > self.clock.now()))
    }
}

fn annotate_log(facts: &AccessFacts) {
    request_context::annotate(|log| {
        if let Some(bearer) = &facts.bearer {
            bearer.session.annotate_log(log);
        }
        if let Some(key) = &facts.key {
            log.mis_id = Some(key.holder.id);
        }
    });
}
