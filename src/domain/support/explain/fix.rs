//! The smallest change that would make a failed check pass.

use uuid::Uuid;

use crate::base::ids::ConnectionId;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::roles::Role;

/// The id and name of the user, client, role or client type that a fix refers to.
#[derive(Clone)]
pub struct Named {
    pub id: Uuid,
    pub name: String,
}

impl From<&ClientProfile> for Named {
    fn from(client: &ClientProfile) -> Self {
        Self {
            id: client.id.into(),
            name: client.name.clone(),
        }
    }
}

pub enum Fix {
    AddGatewayRule,
    UnblockUser(Named),
    UnblockClient(Named),
    Connect {
        client: Named,
        consumer: Option<Named>,
    },
    RegisterRedirect {
        connection_id: ConnectionId,
        consumer: String,
        nearest_uri: String,
    },
    /// The URI is not valid as a redirect URI, so no connection could register it.
    SendAnotherRedirect {
        problem: String,
    },
    NameAnMis,
    RetypeAsMis(Named),
    AddBrokerScopes {
        mis: Named,
        scopes: Scopes,
    },
    /// `role` is a role that has all of `scopes`, or `None` if no role does.
    GiveRole {
        role: Option<Named>,
        scopes: Scopes,
    },
    AddTypeScopes {
        client_type: Named,
        scopes: Scopes,
    },
    ShareAScope,
}

impl Fix {
    /// Suggests a role that has every `missing` scope. It prefers the one with the fewest scopes
    /// outside the client's type, and then the smallest.
    pub(super) fn give_role(roles: &[Role], missing: &Scopes, type_scopes: &Scopes) -> Self {
        let candidates = roles
            .iter()
            .filter(|role| role.scope.must_cover(missing).is_ok());
        let best = candidates.min_by_key(|role| {
            let outside_type = role.scope.without(type_scopes).iter().count();
            let total = role.scope.iter().count();
            (outside_type, total)
        });
        let role = best.map(|role| Named {
            id: role.id.into(),
            name: role.name.clone(),
        });
        Self::GiveRole {
            role,
            scopes: missing.clone(),
        }
    }
}
