//! The endpoints at which a reverse proxy asks whether a call to the API behind it may pass.

pub mod check;
mod described_call;
pub mod kong;
