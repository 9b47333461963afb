//! Database helpers that the rest of the domain shares: the audit trail, records, lists and
//! batches.

pub mod audit;
pub mod batch;
pub mod form_submissions;
pub mod listing;
pub mod records;
pub mod unique_names;
