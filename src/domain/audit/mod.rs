//! The audit trail: who changed what, and when.

mod event;
mod trail;

pub use event::{Actor, Event};
pub use trail::{AuditEvent, EventFilter, list};
