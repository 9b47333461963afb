//! What the master key has sealed, seen as a whole: checking the key against it, and moving it to a new key.

mod check;
mod places;
mod reseal;

pub use check::{Sample, check_master_key};
pub use reseal::{Unreadable, reseal};
