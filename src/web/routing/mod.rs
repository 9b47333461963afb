//! Builds a router and an OpenAPI document from a table of routes. It depends on no particular HTTP
//! interface.

mod cors;
mod credentials;
mod describe;
mod etags;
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
pub use router::{Fallback, router};
pub use table::Routes;
