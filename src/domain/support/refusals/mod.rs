//! The last few days' refusals: who was refused, through which MIS, where and why. Each hour's are counted too.
//!
//! A request only leaves its refusal in memory. Background work stores it.

pub mod counts;
mod listed;
mod log;
mod new_refusal;
mod retention;
mod store;

pub use listed::{LoggedRefusal, RefusalFilter, find, list};
pub use log::RefusalLog;
pub use new_refusal::Route;
pub use retention::delete_old;
pub use store::hour_of;
