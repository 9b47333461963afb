//! The checks on a call to an API behind the gateway, in their order.

use std::sync::Arc;

use super::decision::Caller;
use super::gateway_rules::{Auth, Rule};
use super::grace::Freshness;
use super::identify::Access;
use crate::base::error::{Reason, Result};
use crate::domain::broker::Broker;
use crate::domain::sessions::SessionKind;
use crate::domain::store::least_privilege::require_scopes;

pub struct CallCredentials<'a> {
    pub hosting_key: Option<&'a str>,
    pub bearer: Option<&'a str>,
    pub api_key: Option<&'a str>,
}

/// The caller that the gateway lets through.
#[expect(
    clippy::large_enum_variant,
    reason = "the large one is the usual one, and is never stored"
)]
pub enum Allowed {
    TokenHolder(Caller),
    /// An MIS, or a patient's app, that calls with its API key alone.
    Mis(Arc<Broker>),
    Anyone,
}

impl Access {
    pub async fn check_call(
        &self,
        rule: &Rule,
        credentials: CallCredentials<'_>,
    ) -> Result<Allowed> {
        if rule.needs_psk {
            self.shared_keys
                .check_hosting_key(credentials.hosting_key)?;
        }
        match rule.auth {
            Auth::Token | Auth::User => {
                let bearer = credentials.bearer.ok_or(Reason::BearerMissing)?;
                let caller = self
                    .identify_bearer(bearer, credentials.api_key, Freshness::ProvenOrInGrace)
                    .await?;
                if rule.auth == Auth::User {
                    caller.session.require_user()?;
                }
                caller.decide(&rule.scopes)?;
                caller.ensure_may_call_apis()?;
                Ok(Allowed::TokenHolder(caller))
            }
            Auth::ApiKey => {
                let mis = self
                    .identify_without_user(credentials.api_key, Some(&rule.scopes))
                    .await?;
                require_scopes(&mis.own_scopes, &rule.scopes)?;
                Ok(Allowed::Mis(mis))
            }
            Auth::None => Ok(Allowed::Anyone),
        }
    }

    /// For eHealth's Kong plugin, which has the rules and compares the scopes itself.
    pub async fn check_call_without_scopes(
        &self,
        bearer: &str,
        api_key: Option<&str>,
    ) -> Result<Caller> {
        let mut caller = self
            .identify_bearer(bearer, api_key, Freshness::ProvenOrInGrace)
            .await?
            .into_user()?;
        if let Some(broker) = caller.broker()? {
            broker.allowed_scopes(caller.session.client_id)?;
        }
        caller.ensure_not_blocked()?;
        caller.ensure_may_call_apis()?;
        // The call may be the approval itself, so it cannot be refused here. It passes as the
        // confidant's own, and the approval reads the patient from the token.
        if caller.may_only_approve
            && let SessionKind::User(user) = &mut caller.session.kind
        {
            user.subject = user.subject.acting_user();
        }
        Ok(caller)
    }
}
