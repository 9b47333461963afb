//! Bringing the schema up to date, beside whatever else is using the database.

mod lock_holders;
mod migrate;
mod sequences;

pub use migrate::{connect_to_migrate, has_table, migrate, migrate_within};
pub use sequences::advance_sequences;
