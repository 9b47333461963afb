//! The pages under `/console`.

mod access;
mod audit;
mod changes;
mod drafts;
mod export;
mod handing_over;
mod merging;
mod previews;
mod reading;
mod records;
mod retries;
mod search;
mod slips;
