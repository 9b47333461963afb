//! `/admin`: for administrators on the public listener, and for sibling services on the private
//! one.

pub mod approvals;
pub mod audit;
pub mod backchannel;
pub mod client_types;
pub mod clients;
pub mod confidants;
pub mod explain;
pub mod factors;
pub mod new_users;
pub mod refusals;
pub mod roles;
pub mod service_keys;
pub mod tokens;
pub mod user_roles;
pub mod users;
