//! OpenID Connect's scopes. They open no API and only tell who the user is, so no role, type or broker need hold them.
//!
//! That goes only beside `openid`: alone, `email` is a scope like any other.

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
    /// False where no ID token could be signed. Then `openid` too is a scope like any other.
    pub are_offered: bool,
}

impl IdentityScopes {
    pub fn are_in(self, scopes: &Scopes) -> bool {
        self.are_offered && scopes.contains(OPENID)
    }

    pub fn without_ignored(self, asked: Scopes) -> Scopes {
        if self.are_in(&asked) {
            asked.without(&IGNORED)
        } else {
            asked
        }
    }

    /// Those of `scopes` that the user's roles, the client's type and the broker must allow.
    pub fn for_apis(self, scopes: &Scopes) -> Scopes {
        if self.are_in(scopes) {
            scopes.without(&SUPPORTED)
        } else {
            scopes.clone()
        }
    }

    /// What is in both. The others go when `openid` goes, or they would pass for scopes that a role had allowed.
    pub fn narrow(self, granted: &Scopes, asked: &Scopes) -> Scopes {
        let both = asked.intersection(granted);
        if both.contains(OPENID) {
            both
        } else {
            both.intersection(&self.for_apis(granted))
        }
    }
}

/// True for a token that any account can get at any client, and that must therefore open no API.
pub fn is_only_identity(scopes: &Scopes) -> bool {
    scopes.iter().all(|scope| ALL.contains(&scope)) && scopes.contains(OPENID)
}
