//! The conversion of each of the source's tables.

pub mod approvals;
pub mod clients;
pub mod connections;
pub mod factors;
pub mod held_roles;
pub mod scopes;
pub mod sessions;
pub mod settings;
pub mod tokens;
pub mod type_flags;
pub mod types_and_roles;
pub mod users;
