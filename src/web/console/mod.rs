//! `/console`: the administration as pages.
//!
//! It holds no rule. Each page names the API routes that it stands for, needs their scopes, and calls the same rules.
//! A page in `sections` says what it shows, in the `parts`; `serve` does the rest for all of them.

mod context;
mod csv;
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
