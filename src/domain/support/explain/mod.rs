//! Whether a user would get through at a client, and if not, every obstacle with what would lift it.
//!
//! It holds no rule. It calls those that decide, one at a time, and does not stop at the first refusal.

mod checklist;
mod checks;
mod connection_checks;
mod fix;
mod request;

pub use checklist::{Check, CheckName, Explanation};
pub use checks::explain;
pub use fix::{Fix, Named};
pub use request::ExplainRequest;
