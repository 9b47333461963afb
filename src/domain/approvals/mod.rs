//! Approval: a user consents to a client's scopes, and the client gets a code.

mod approve;
mod destination;
pub mod record;
mod request;

pub use approve::{ApprovalSettings, Approvals, Review};
pub use destination::Destination;
pub use request::AuthorizationRequest;
