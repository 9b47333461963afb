//! The pages under `/console`.

mod access;
mod audit;
mod changes;
mod drafts;
mod merging;
mod previews;
mod reading;
