//! Explains whether a user would be allowed at a client, and if not, lists every obstacle with its
//! fix.
//!
//! This module has no access rules of its own. It calls the real checks one at a time, and does not
//! stop at the first refusal.

mod checklist;
mod checks;
mod connection_checks;
mod explainer;
mod fix;
mod request;
mod retry;
mod suggested_role;

pub use checklist::{Check, CheckName, Explanation};
pub use explainer::Explainer;
pub use fix::{Fix, Named};
pub use request::ExplainRequest;
pub use retry::request_of;
