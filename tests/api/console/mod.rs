//! The pages under `/console`.

mod access;
mod audit;
mod changes;
mod merging;
mod reading;
