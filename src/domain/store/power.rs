//! An administrator's power: which of the administration's scopes someone holds.

use crate::base::scope::Scopes;

/// Whoever holds all of these is a full administrator. The list never grows, so that a release
/// which adds a scope demotes no one.
const OF_A_FULL_ADMINISTRATOR: [&str; 29] = [
    "app:delete",
    "app:read",
    "audit:read",
    "authentication_factor:read",
    "authentication_factor:write",
    "client:delete",
    "client:read",
    "client:write",
    "client_type:delete",
    "client_type:read",
    "client_type:write",
    "connection:delete",
    "connection:read",
    "connection:refresh_secret",
    "connection:write",
    "global_user_role:delete",
    "global_user_role:read",
    "global_user_role:write",
    "role:delete",
    "role:read",
    "role:write",
    "token:delete",
    "token:read",
    "user:delete",
    "user:read",
    "user:write",
    "user_role:delete",
    "user_role:read",
    "user_role:write",
];
const OTHERS: [&str; 5] = [
    "service_key:delete",
    "service_key:read",
    "service_key:write",
    "token:issue",
    "user:unlock",
];

/// A bit for each scope. Any other scope is for the API behind the gateway, and gives no power
/// over this service.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Power(u64);

impl Power {
    pub const NONE: Self = Self(0);
    pub const FULL: Self = Self::first(OF_A_FULL_ADMINISTRATOR.len());
    pub const ALL: Self = Self::first(OF_A_FULL_ADMINISTRATOR.len() + OTHERS.len());

    const fn first(count: usize) -> Self {
        Self((1 << count) - 1)
    }

    pub fn of(scopes: &Scopes) -> Self {
        let held = bits().filter(|(_, scope)| scopes.contains(scope));
        Self(held.map(|(bit, _)| bit).sum())
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn is_full(self) -> bool {
        self.0 & Self::FULL.0 == Self::FULL.0
    }

    /// A full administrator may also give the scopes that were added after theirs.
    pub fn may_give(self) -> Self {
        if self.is_full() { Self::ALL } else { self }
    }

    /// Fails with the scopes that are lacking.
    pub fn must_cover(self, needed: Self) -> Result<(), Scopes> {
        self.may_give().scopes().must_cover(&needed.scopes())
    }

    pub fn scopes(self) -> Scopes {
        let held = bits().filter(|(bit, _)| self.0 & bit != 0);
        Scopes::of(&held.map(|(_, scope)| scope).collect::<Vec<_>>().join(" "))
    }
}

fn bits() -> impl Iterator<Item = (u64, &'static str)> {
    let scopes = OF_A_FULL_ADMINISTRATOR.into_iter().chain(OTHERS);
    scopes.enumerate().map(|(index, scope)| (1 << index, scope))
}
