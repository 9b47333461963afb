//! The refusal log of the last few days: who was refused, through which MIS, where and why. It also
//! keeps hourly counts of refusals and of sign-ins.
//!
//! A request only buffers its refusal in memory. A background job writes the buffer to the
//! database.

pub mod counts;
mod listed;
mod log;
mod new_refusal;
mod retention;
mod store;

pub use listed::{LoggedRefusal, RefusalFilter, find, list};
pub use log::RefusalLog;
pub use new_refusal::Route;
pub use retention::old_rows;
pub use store::hour_of;
