//! The audit trail: who changed what, and when.

mod event;
mod export;
mod retention;
mod trail;

pub use event::{Actor, Event};
pub use export::Export;
pub use retention::delete_before;
pub use trail::{AuditEvent, EventFilter, list};
