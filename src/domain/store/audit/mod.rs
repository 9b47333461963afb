//! The audit trail: who changed what, and when.

mod about_user;
mod actions;
mod event;
mod export;
mod logins;
mod retention;
mod trail;

pub use actions::ACTIONS;
pub use event::{Actor, Event};
pub use export::Export;
pub use logins::{PastLogin, recent_logins};
pub use retention::delete_before;
pub use trail::{AuditEvent, EventFilter, list};
