//! Roles: named sets of scopes that a user holds at one client, or everywhere.

mod effective;
pub mod global_roles;
mod role;
pub mod user_roles;

pub use effective::{EffectiveRole, at_client, must_allow, must_cover, scopes_at, scopes_of_each};
pub use role::{NewRole, Role, RoleChanges, all, create, delete, find, list, update};
