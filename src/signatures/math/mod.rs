//! The mathematics: one signature against one key. Crates do the arithmetic; this is which, and in what byte order.

mod dstu;
mod hash;
mod signature;

pub use hash::Hash;
pub use signature::Signature;
