//! Approval: a user consents to a client's scopes, and the client gets a code.

mod approve;
mod destination;
mod record;
mod request;

pub use approve::{ApprovalSettings, Approvals, Review};
pub use destination::Destination;
pub use record::{
    Approval, ApprovalFilter, Narrowing, all_of, delete, delete_all_of, find, find_own, list, narrow,
};
pub use request::AuthorizationRequest;
