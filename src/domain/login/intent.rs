//! What a login is for, and the steps on the way there.

use crate::base::error::{Error, Result};
use crate::base::ids::{ClientId, PersonId};
use crate::base::input::choice;
use crate::base::scope::Scopes;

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

choice! {
    /// What the user must do next. `REQUEST_APPS` ends the login; the others ask for a second factor's code, for a
    /// factor to enrol, or for that factor's first code.
    pub enum Step {
        /// Nothing: the user is proven.
        Done = "REQUEST_APPS",
        EnterCode = "REQUEST_OTP",
        ChooseFactor = "REQUEST_FACTOR",
        ConfirmFactor = "APPROVE_FACTOR",
    }
}

#[derive(Clone)]
pub struct Intent {
    pub goal: Goal,
    /// `None` for a login to the account pages, which have no client.
    pub client_id: Option<ClientId>,
    pub scope: Scopes,
    pub on_behalf_of: Option<PersonId>,
    /// Whether the browser should stay signed in.
    pub remember: bool,
}

impl Intent {
    /// An intent with an empty scope, as for a login that yields no access token.
    pub fn new(client_id: impl Into<Option<ClientId>>, goal: Goal) -> Self {
        Self {
            goal,
            client_id: client_id.into(),
            scope: Scopes::default(),
            on_behalf_of: None,
            remember: false,
        }
    }

    /// The client, for the kinds of login that always have one.
    pub(super) fn client(&self) -> Result<ClientId> {
        self.client_id
            .ok_or_else(|| Error::internal("this login needs a client"))
    }
}
