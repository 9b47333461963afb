//! `/admin`: for administrators on the public listener, and for sibling services on the private one.

pub mod audit;
pub mod clients;
pub mod confidants;
pub mod factors;
pub mod roles;
pub mod tokens;
pub mod users;
