//! Moving in from eHealth's original service. `run.rs` has the steps in their order.

// The two databases, and the way from one to the other.
mod error;
mod progress;
mod run;
mod source;
mod tables;
mod target;
mod transfer;

// What becomes of each table.
mod approvals;
mod clients;
mod connections;
mod factors;
mod held_roles;
mod scopes;
mod secrets;
mod sessions;
mod settings;
mod tokens;
mod type_flags;
mod types_and_roles;
mod users;

// What is said of it.
mod causes;
mod report;
mod report_formats;

pub use connections::NewSecret;
pub use progress::Progress;
pub use report::Report;
pub use report_formats::{write_json, write_text};
pub use run::{Options, run};
pub use secrets::Scheme;
pub use source::Source;
pub use target::prepare_target;
