//! OpenID Connect's scopes. They give access to no API and only tell who the user is, so no role,
//! client type or broker has to allow them.
//!
//! This applies only when `openid` is among the scopes. Without it, `email` is an ordinary scope.

use std::sync::LazyLock;

use crate::base::scope::Scopes;

pub const OPENID: &str = "openid";
pub const EMAIL: &str = "email";
pub const PROFILE: &str = "profile";
pub const ROLES: &str = "roles";
pub const ALL: [&str; 4] = [OPENID, EMAIL, PROFILE, ROLES];

static SUPPORTED: LazyLock<Scopes> = LazyLock::new(|| Scopes::of(&ALL.join(" ")));
/// The standard's other scopes, which are to be ignored. Every sign-in gets a refresh token anyway.
static IGNORED: LazyLock<Scopes> = LazyLock::new(|| Scopes::of("address phone offline_access"));

#[derive(Clone, Copy)]
pub struct IdentityScopes {
    /// False if this service cannot sign ID tokens. Then `openid` too is an ordinary scope.
    pub are_offered: bool,
}

impl IdentityScopes {
    /// True if `scopes` has `openid`, and OpenID Connect is offered.
    pub fn include_openid(self, scopes: &Scopes) -> bool {
        self.are_offered && scopes.contains(OPENID)
    }

    pub fn without_ignored(self, asked: Scopes) -> Scopes {
        if self.include_openid(&asked) {
            asked.without(&IGNORED)
        } else {
            asked
        }
    }

    /// The subset of `scopes` that the user's roles, the client's type and the broker must allow.
    pub fn api_scopes(self, scopes: &Scopes) -> Scopes {
        if self.include_openid(scopes) {
            scopes.without(&SUPPORTED)
        } else {
            scopes.clone()
        }
    }

    /// The scopes that are both granted and asked for. If that drops `openid`, the other identity
    /// scopes are dropped too. Otherwise they would pass for scopes that a role had allowed.
    pub fn narrow(self, granted: &Scopes, asked: &Scopes) -> Scopes {
        let both = asked.intersection(granted);
        if both.contains(OPENID) {
            both
        } else {
            both.intersection(&self.api_scopes(granted))
        }
    }
}

/// True if `scopes` has `openid` and no API scope. Any account can get such a token at any client,
/// so it must not give access to any API.
pub fn is_only_identity(scopes: &Scopes) -> bool {
    scopes.iter().all(|scope| ALL.contains(&scope)) && scopes.contains(OPENID)
}
