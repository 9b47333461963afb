//! Approval: a user consents to a client's scopes, and the client gets a code.

mod approval;
mod approve;
mod codes;
mod consent;
mod destination;
mod facts;
mod queue;
mod request;
mod settings;

pub use approval::{
    Approval, ApprovalFilter, Narrowing, delete, delete_all_for_user, find, find_own, list, narrow,
    with_live_scopes,
};
pub use approve::{Approvals, Review};
pub use consent::Consent;
pub use destination::Destination;
pub use queue::ApprovalQueue;
pub use request::AuthorizationRequest;
pub use settings::ApprovalSettings;
