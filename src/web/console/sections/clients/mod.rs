//! Clients, their types and their connections.

pub mod browse;
pub mod change;
pub mod connections;
pub mod onboarding;
pub mod types;
