//! The console's pages, a file for each kind of record or task.

pub mod approvals;
pub mod audit;
pub mod client_changes;
pub mod client_types;
pub mod clients;
pub mod confidants;
pub mod connections;
pub mod explain;
pub mod factors;
pub mod held_roles;
pub mod invitations;
pub mod onboarding;
pub mod overview;
pub mod refusals;
pub mod roles;
pub mod search;
pub mod sessions;
mod trial;
pub mod user_changes;
pub mod users;
