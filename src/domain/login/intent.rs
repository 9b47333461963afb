//! What a login is for.

use crate::base::error::{Error, Result};
use crate::base::ids::{ClientId, PersonId};
use crate::base::input::choice;
use crate::base::scope::Scopes;
use crate::domain::people::patients::Capacity;

/// Every user may approve clients and manage their own account, whatever their roles.
pub(super) const SCOPES_NEEDING_NO_ROLE: &str =
    "app:authorize user:request_factor user:approve_factor user:change_password";

choice! {
    pub enum Goal {
        /// An access token.
        Access = "access",
        /// An approval: the consent page's, or a trusted app's own.
        Consent = "consent",
        ChangePassword = "change_password",
        /// The user's own account page.
        Account = "account",
    }
}

#[derive(Clone)]
pub struct Intent {
    pub goal: Goal,
    /// `None` for a login to the account pages, which have no client.
    pub client_id: Option<ClientId>,
    pub scope: Scopes,
    pub on_behalf_of: Option<PersonId>,
    /// Whether the browser should stay signed in. `None` if the user was not asked, which leaves it
    /// as it is.
    pub remember: Option<bool>,
}

impl Intent {
    /// An intent with an empty scope, as for a login that yields no access token.
    pub fn new(client_id: impl Into<Option<ClientId>>, goal: Goal) -> Self {
        Self {
            goal,
            client_id: client_id.into(),
            scope: Scopes::default(),
            on_behalf_of: None,
            remember: None,
        }
    }

    /// A login's own token can call the API too, so it is limited as an approval would be.
    pub(super) fn limited_by(mut self, capacity: &Capacity) -> Result<Self> {
        if let (Goal::Access, Capacity::ReadOnly(allowed)) = (self.goal, capacity) {
            let allowed = allowed.union(&Scopes::of(SCOPES_NEEDING_NO_ROLE));
            self.scope = Capacity::ReadOnly(allowed).permitted_scopes(self.scope)?;
        }
        Ok(self)
    }

    /// The client, for the kinds of login that always have one.
    pub(super) fn client(&self) -> Result<ClientId> {
        self.client_id
            .ok_or_else(|| Error::internal("this login needs a client"))
    }
}
