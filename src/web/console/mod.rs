//! `/console`: the web UI for administrators.
//!
//! The console has no business logic of its own. Each page names the admin API routes that it
//! mirrors, requires their scopes, and calls the same domain functions. A page in `sections` builds
//! its view from the components in `parts`; `serve` handles what all pages have in common.

mod context;
mod csv;
mod draft;
mod notice;
mod page_table;
mod parts;
mod paths;
mod permissions;
mod render;
mod routes;
mod sections;
mod serve;
mod sign_in;

pub use paths::ROOT;
pub use routes::router;
