//! Importing the database of eHealth's original service (the source) into this one's (the target).
//! `run.rs` has the steps in their order.

mod causes;
mod convert;
mod error;
mod progress;
mod report;
mod run;
mod secrets;
mod source;
mod source_tables;
mod target;
mod transfer;

pub use convert::connections::NewSecret;
pub use progress::Progress;
pub use report::{Report, ReportedRow};
pub use run::{Options, run};
pub use secrets::SecretScheme;
pub use source::Source;
pub use target::prepare_target;
