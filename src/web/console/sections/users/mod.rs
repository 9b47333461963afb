//! Users and their second factors.

pub mod browse;
pub mod change;
pub mod factors;
pub mod invitations;
