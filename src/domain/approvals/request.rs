//! What a client asks a user to approve.

use crate::base::error::Result;
use crate::base::ids::ClientId;
use crate::base::input::{Verbatim, input};
use crate::base::scope::Scopes;
use crate::domain::tokens::require_some_scope;

input! {
    /// Even the required fields are optional here, because each missing field must be reported at
    /// its own place in the order of the checks.
    pub struct AuthorizationRequest in "app" {
        client_id: Option<String>,
        redirect_uri: Option<String>,
        scope: Option<Scopes>,
        state: Option<Verbatim>,
        code_challenge: Option<String>,
        code_challenge_method: Option<String>,
        /// Copied into the ID token.
        nonce: Option<Verbatim>,
    }
}

impl AuthorizationRequest {
    pub fn client_id(&self) -> Option<ClientId> {
        self.client_id.as_ref()?.parse().ok()
    }

    pub fn state(&self) -> Option<&str> {
        self.state.as_ref().map(|state| state.0.as_str())
    }

    pub fn nonce(&self) -> Option<&str> {
        self.nonce.as_ref().map(|nonce| nonce.0.as_str())
    }

    pub fn scopes(&self) -> Result<Scopes> {
        require_some_scope(
            self.scope.clone().unwrap_or_default(),
            "Name at least one scope",
        )
    }
}
