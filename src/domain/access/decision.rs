//! Deciding whether a caller who has been identified may make the call.

use std::sync::Arc;

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::scope::Scopes;
use crate::domain::broker::Broker;
use crate::domain::sessions::Session;
use crate::domain::store::least_privilege::require_scopes;
use crate::domain::tokens::{TokenFacts, identity_scopes};

/// The holder of a live access token, whose scopes, blocks and broker are yet to be checked.
pub struct Caller {
    pub token: TokenFacts,
    pub session: Session,
    /// The client whose API key came with the call, or why there is none.
    pub(super) key_holder: Result<Arc<Broker>, Reason>,
    /// The token is the login token of a confidant whose relationship is not verified.
    pub(super) may_only_approve: bool,
}

impl Caller {
    pub fn into_user(self) -> Result<Self> {
        self.session.require_user()?;
        Ok(self)
    }

    /// Checks that the caller may use the `needed` scopes. The broker is checked first, because its
    /// refusal takes precedence over anything that the user may do.
    pub fn decide(&self, needed: &Scopes) -> Result<()> {
        if let Some(broker) = self.broker()? {
            broker.ensure_may_broker(self.session.client_id, needed)?;
        }
        self.ensure_not_blocked()?;
        // Such a token has no scope but the one for approving.
        if needed.is_empty() {
            self.ensure_may_know_user()?;
        }
        require_scopes(&self.token.scope, needed)
    }

    pub fn ensure_may_know_user(&self) -> Result<()> {
        if self.may_only_approve {
            return Err(Reason::ScopeMissing
                .hint("The relationship is not verified, so this token can only approve"));
        }
        Ok(())
    }

    /// Checks a route that accepts either of two scopes. The broker and the token must both allow
    /// the same scope.
    pub fn decide_either(&self, first: &Scopes, second: &Scopes) -> Result<()> {
        match (self.decide(first), self.decide(second)) {
            (Ok(()), _) | (_, Ok(())) => Ok(()),
            // The broker lacks the first scope, so the outcome for the second is more useful: the
            // broker may have that scope while the token lacks it.
            (Err(refusal), second_refusal) if refusal.reason == Reason::BrokerScopeMissing => {
                second_refusal
            }
            (refusal, _) => refusal,
        }
    }

    /// The MIS that brokers the call. `None` for a direct client, whose API key is ignored.
    pub fn broker(&self) -> Result<Option<&Broker>> {
        if !self.session.over_broker {
            return Ok(None);
        }
        match &self.key_holder {
            Ok(broker) => Ok(Some(broker)),
            Err(reason) => Err(Error::from(*reason)),
        }
    }

    pub fn ensure_administrator(&self) -> Result<()> {
        if !self.session.is_admin {
            return Err(
                Reason::Forbidden.hint("This route takes a token of a MITHRIL ADMIN client")
            );
        }
        Ok(())
    }

    /// The refusal is the same whether or not the client exists. Pass `None` for an id that is not
    /// a valid UUID.
    pub fn ensure_may_manage(&self, client_id: Option<ClientId>) -> Result<()> {
        if let Some(own_id) = self.confined_to()
            && client_id != Some(own_id)
        {
            return Err(Reason::Forbidden.hint("A token reaches only its own client"));
        }
        Ok(())
    }

    /// The only client that this caller may see. `None` for an administrator, who may see them all.
    pub fn confined_to(&self) -> Option<ClientId> {
        if self.session.is_admin {
            None
        } else {
            Some(self.session.client_id)
        }
    }

    /// Refuses a token that has only identity scopes, which any account can get at any client. Even
    /// a gateway rule that needs no scope is meant for callers who belong to the client.
    pub(super) fn ensure_may_call_apis(&self) -> Result<()> {
        if identity_scopes::is_only_identity(&self.token.scope) {
            return Err(Reason::ScopeMissing
                .hint("This token only tells who the user is. Ask for a scope of the API"));
        }
        Ok(())
    }

    pub fn ensure_not_blocked(&self) -> Result<()> {
        if self.session.client_is_blocked {
            return Err(Reason::ClientBlocked.into());
        }
        if self.session.user_is_blocked() {
            return Err(Reason::UserBlocked.into());
        }
        Ok(())
    }
}
