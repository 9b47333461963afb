//! Where a reverse proxy, in front of any API, asks whether a call may pass.

pub mod check;
pub mod kong;
