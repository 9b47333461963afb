//! The console's pages, a file for each kind of record or task.

pub mod approvals;
pub mod audit;
pub mod clients;
pub mod confidants;
pub mod explain;
pub mod held_roles;
pub mod overview;
pub mod refusals;
pub mod roles;
pub mod search;
pub mod service_keys;
pub mod sessions;
pub mod trial_link;
pub mod users;
