//! What the rest of the domain shares: records and the rules that each change of one passes, the
//! audit trail, lists and batches.

pub mod audit;
pub mod batch;
pub mod form_submissions;
pub mod job_queue;
mod last_administrator;
pub mod least_privilege;
pub mod listing;
pub mod old_rows;
pub mod power;
pub mod records;
pub mod scope_commas;
pub mod unique_names;
pub mod versions;
