//! From a table of routes to a router and an OpenAPI document. It knows no door.

mod cors;
mod credentials;
mod describe;
pub mod examples;
mod guard;
mod openapi;
mod operation;
mod reference;
pub mod refusals;
mod relayed;
mod required_scopes;
mod router;
mod table;

pub use credentials::Authorized;
pub use describe::Describe;
pub use guard::{Guard, Listener};
pub use openapi::document;
pub use operation::Operation;
pub use reference::reference;
pub use relayed::Relayed;
pub use router::{NoRoute, router};
pub use table::Routes;
