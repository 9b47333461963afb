//! The settings that apply to approvals.

use chrono::TimeDelta;

use crate::base::net::redirect_uri::RedirectMatch;
use crate::domain::access::AdminMfa;
use crate::domain::tokens::identity_scopes::IdentityScopes;

pub struct ApprovalSettings {
    /// The default for clients that do not set their own `redirect_match`.
    pub redirect_match: RedirectMatch,
    pub code_lifetime: TimeDelta,
    /// The time from the exchange of a code until the last token that can descend from it expires.
    pub session_lifetime: TimeDelta,
    pub admin_mfa: AdminMfa,
    pub identity_scopes: IdentityScopes,
}
