//! Where a reverse proxy, in front of any API, asks whether a call may pass.

pub mod check;
mod described_call;
pub mod kong;
