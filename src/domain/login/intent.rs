//! What a login is for, and the steps on the way there.

use uuid::Uuid;

use crate::base::input::choice;
use crate::base::scope::Scopes;

choice! {
    pub enum Goal {
        /// An access token.
        Access = "access",
        /// The consent page.
        Consent = "consent",
        ChangePassword = "change_password",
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

/// What a login is for.
#[derive(Clone)]
pub struct Intent {
    pub goal: Goal,
    pub client_id: Uuid,
    pub scope: Scopes,
    pub on_behalf_of: Option<Uuid>,
}
