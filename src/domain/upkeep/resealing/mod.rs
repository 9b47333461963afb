//! The secrets that are sealed (encrypted) with the master key: checking that the key opens them,
//! and resealing them with a new key.

mod check;
mod columns;
mod reseal;

pub use check::{Sample, check_master_key};
pub use reseal::{Unreadable, reseal};
