//! The pages under `/console`.

mod access;
mod audit;
mod changes;
mod reading;
