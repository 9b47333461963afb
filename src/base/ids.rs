//! A type for each kind of id, so that a user id cannot be passed where a client id is expected.
//!
//! No id type has a default: an absent id is `None`. A bare `Uuid` may identify any kind of record.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::openapi::{RefOr, Schema};
use uuid::Uuid;

use crate::base::error::Invalid;
use crate::base::input::Field;

/// The placeholder schema name of every id type. The OpenAPI document replaces it with a UUID.
pub const SCHEMA_NAME: &str = "Id";

/// Any id type, for code that is generic over the kind of record.
pub trait Id: Copy + fmt::Display + From<Uuid> + Into<Uuid> + PartialEq + Send + Sync {}

impl Id for Uuid {}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, sqlx::Type)]
        #[sqlx(transparent)]
        pub struct $name(Uuid);

        impl Id for $name {}

        impl From<Uuid> for $name {
            fn from(id: Uuid) -> Self {
                Self(id)
            }
        }

        impl From<$name> for Uuid {
            fn from(id: $name) -> Self {
                id.0
            }
        }

        impl From<$name> for Option<Uuid> {
            fn from(id: $name) -> Self {
                Some(id.0)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, f)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.0, f)
            }
        }

        impl FromStr for $name {
            type Err = uuid::Error;

            fn from_str(text: &str) -> Result<Self, uuid::Error> {
                text.parse().map(Self)
            }
        }

        impl Field for $name {
            fn parse(value: &Value) -> Result<Self, Invalid> {
                Uuid::parse(value).map(Self)
            }

            fn schema() -> Value {
                Uuid::schema()
            }
        }

        impl utoipa::PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                RefOr::default()
            }
        }

        impl utoipa::ToSchema for $name {
            fn name() -> std::borrow::Cow<'static, str> {
                SCHEMA_NAME.into()
            }
        }
    )*};
}

ids! {
    /// eHealth's API and tables call it `app_id`.
    ApprovalId,
    AuditEventId,
    /// An MIS is a client too. On a connection, eHealth calls the MIS's id `consumer_id`.
    ClientId,
    ClientTypeId,
    ConnectionId,
    FactorId,
    /// Shared by the steps of one login.
    LoginFlowId,
    PasskeyId,
    /// A person in eHealth's register, who may have no user here.
    PersonId,
    RefusalId,
    /// The relationship between a patient and a confidant.
    RelationshipId,
    RoleId,
    ServiceKeyId,
    SessionId,
    SigningKeyId,
    TokenId,
    UserId,
    /// The grant of a role to a user, at one client or globally.
    UserRoleId,
}

pub fn new_id<T: Id>() -> T {
    Uuid::new_v4().into()
}
