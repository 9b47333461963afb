//! PostgreSQL: connections, migrations, locks, bulk loading, and a private server for running
//! without one.

pub mod conditions;
mod connection;
mod constraints;
mod copy;
pub mod embedded;
mod errors;
mod locks;
mod migrations;
mod pool;
mod pooler;
mod primary;
mod schema;
pub mod upgrade;
mod watch;

pub use connection::{ConnectionTag, TIMEOUT, begin_key_lookups, with_timeout};
pub(crate) use connection::{is_still_usable, set_up_for_requests};
pub use constraints::{DroppedKeys, drop_keys};
pub use copy::{Cell, CopyIn};
pub use errors::{describe, in_use, is_caused_by_a_row, is_outage, was_rolled_back};
pub use locks::{advisory_lock, shared_advisory_lock};
pub use migrations::{advance_sequences, connect_to_migrate, has_table, migrate, migrate_within};
pub use pool::{Pool, PooledConnection, Transaction, in_background};
pub use primary::{Failover, Primary, with_standard_options};
pub use upgrade::older_replicas;
pub use watch::{PrimaryWatch, set_clock, watch_growth};
