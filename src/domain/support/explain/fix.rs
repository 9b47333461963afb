//! The smallest change that lifts an obstacle.

use uuid::Uuid;

use crate::base::ids::ConnectionId;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::roles::Role;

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
        nearest: String,
    },
    /// No connection could have this URI.
    SendAnotherRedirect {
        problem: String,
    },
    NameAnMis,
    RetypeAsMis(Named),
    AddBrokerScopes {
        mis: Named,
        scopes: Scopes,
    },
    /// `role` has all of `scopes`, if any role does.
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
    pub(super) fn give_role(roles: &[Role], missing: &Scopes, of_type: &Scopes) -> Self {
        let enough = roles
            .iter()
            .filter(|role| role.scope.must_cover(missing).is_ok());
        let best = enough.min_by_key(|role| {
            (
                role.scope.without(of_type).iter().count(),
                role.scope.iter().count(),
            )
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
