//! The smallest change that would make a failed check pass.

use uuid::Uuid;

use crate::base::ids::ConnectionId;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::people::users::Account;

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

impl From<&Account> for Named {
    fn from(user: &Account) -> Self {
        Self {
            id: user.id.into(),
            name: user.login_name(),
        }
    }
}

pub enum Fix {
    AddGatewayRule,
    UnlockUser(Named),
    /// Nothing but time lifts the lockout of an IP address.
    WaitForAddress {
        minutes: i64,
    },
    ChangePassword,
    AllowPasswordGrant(Named),
    /// The session has ended for this reason, or else has been deleted.
    SignInAgain {
        end_reason: Option<String>,
    },
    RenewToken,
    AskForScopes,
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
    /// The log has masked a part of the URI, so it can be neither checked nor registered as it is.
    RegisterWholeRedirect {
        connection_id: ConnectionId,
        consumer: String,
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
    /// With a role that would do, if there is one.
    ShareAScope(Option<Named>),
}
