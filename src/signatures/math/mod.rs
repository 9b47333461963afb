//! Checking one signature against one key. Other crates do the arithmetic; this module chooses the
//! algorithm and the byte order.

mod dstu;
mod hash;
mod signature;

pub use hash::Hash;
pub use signature::Signature;
