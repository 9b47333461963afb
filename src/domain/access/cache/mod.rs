//! A replica's cache of the facts for its access decisions, and the change log that invalidates it.

pub mod change_log;
mod fact_cache;
mod interner;
mod packing;
mod preload;
mod shared_cache;
mod verified_jwts;

pub use fact_cache::Cache;
pub use shared_cache::SharedCache;
pub use verified_jwts::VerifiedJwts;
