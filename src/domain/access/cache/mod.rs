//! A replica's cache of the facts behind its decisions, and the log that keeps it true.

pub mod change_log;
mod fact_cache;
mod interner;
mod packing;

pub use fact_cache::Cache;
