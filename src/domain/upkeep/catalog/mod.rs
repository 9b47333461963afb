//! A catalogue: client types and roles with their scopes, as a file that can be applied to a
//! database.

mod apply;
mod entries;
mod export;
mod file;
mod report;

pub use apply::{APPLIED_EVENT, apply, apply_built_in};
pub use entries::{Catalog, EntryKind, Flags};
pub use export::export;
pub use report::{Change, Report};
