//! Who makes a change, and with what power.

use uuid::Uuid;

use crate::base::ids::{ClientId, ServiceKeyId, UserId};
use crate::base::input::choice;
use crate::domain::store::power::Power;

#[derive(Clone, Copy)]
pub enum Actor {
    /// A user who acts for themselves or for their own client.
    User(UserId),
    /// A client that acts with a token of its own, for no user.
    Client(ClientId),
    /// A user with an administrator's token, or at the console.
    AdminUser {
        id: UserId,
        power: Power,
        /// False at a console that has been open for a while, where anyone may be sitting.
        is_proof_fresh: bool,
    },
    /// A client of an administrators' type, with a token of its own.
    AdminClient { id: ClientId, power: Power },
    /// A sibling service on the private listener, and the user whom it says it acts for.
    Service {
        key: ServiceCredential,
        user_id: Option<UserId>,
    },
    /// Whoever runs a command of the binary.
    Operator,
    /// A job, or a caller who has not proved who they are.
    Unnamed,
}

/// What let a sibling service in.
#[derive(Clone, Copy)]
pub enum ServiceCredential {
    Named {
        id: ServiceKeyId,
        power: Power,
    },
    /// The key in the settings.
    Shared,
    /// The settings trust whoever reaches the private listener.
    Network,
}

choice! {
    /// What `actor_id` names, or how the actor got in.
    pub enum ActorKind {
        User = "user",
        Client = "client",
        ServiceKey = "service_key",
        PrivateNetwork = "private_network",
        CommandLine = "command_line",
        Job = "job",
        Anonymous = "anonymous",
    }
}

impl Actor {
    /// `None` if there is no limit, as for those who can read the service's settings anyway.
    pub fn power(self) -> Option<Power> {
        match self {
            Self::AdminUser { power, .. }
            | Self::AdminClient { power, .. }
            | Self::Service {
                key: ServiceCredential::Named { power, .. },
                ..
            } => Some(power),
            Self::User(_) | Self::Client(_) | Self::Unnamed => Some(Power::NONE),
            Self::Service { .. } | Self::Operator => None,
        }
    }

    pub(super) fn id(self) -> Option<Uuid> {
        match self {
            Self::User(id) | Self::AdminUser { id, .. } => Some(id.into()),
            Self::Client(id) | Self::AdminClient { id, .. } => Some(id.into()),
            Self::Service { user_id, .. } => user_id.map(Uuid::from),
            Self::Operator | Self::Unnamed => None,
        }
    }

    pub(super) fn kind(self, is_in_request: bool) -> ActorKind {
        match self {
            Self::User(_) | Self::AdminUser { .. } => ActorKind::User,
            Self::Client(_) | Self::AdminClient { .. } => ActorKind::Client,
            Self::Service {
                key: ServiceCredential::Network,
                ..
            } => ActorKind::PrivateNetwork,
            Self::Service { .. } => ActorKind::ServiceKey,
            Self::Operator => ActorKind::CommandLine,
            Self::Unnamed if is_in_request => ActorKind::Anonymous,
            Self::Unnamed => ActorKind::Job,
        }
    }

    pub(super) fn service_key_id(self) -> Option<ServiceKeyId> {
        match self {
            Self::Service {
                key: ServiceCredential::Named { id, .. },
                ..
            } => Some(id),
            _ => None,
        }
    }
}
