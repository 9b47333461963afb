//! The pages under `/console`.

mod access;
mod changes;
mod reading;
