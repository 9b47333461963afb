//! What the settings say of approvals.

use chrono::TimeDelta;

use crate::base::net::redirect_uri::RedirectMatch;
use crate::domain::tokens::identity_scopes::IdentityScopes;

pub struct ApprovalSettings {
    /// For clients that have no mode of their own.
    pub redirect_match: RedirectMatch,
    pub code_lifetime: TimeDelta,
    /// From the exchange of a code to the expiry of the last token that can descend from it.
    pub session_lifetime: TimeDelta,
    pub identity_scopes: IdentityScopes,
}
