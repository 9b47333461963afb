//! The audit trail: who changed what, and when.

mod about_user;
mod actions;
mod actor;
mod event;
mod export;
mod logins;
mod retention;
mod trail;

pub use actions::ACTIONS;
pub use actor::{Actor, ActorKind, ServiceCredential};
pub use event::Event;
pub use export::Export;
pub use logins::{PastLogin, recent_logins};
pub use retention::events_before;
pub use trail::{AuditEvent, EventFilter, list};
