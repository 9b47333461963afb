//! PostgreSQL: connections, migrations, locks, bulk loading, and a private server for running
//! without one.

mod clock;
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

pub use clock::set_clock;
pub use connection::{TIMEOUT, begin_key_lookups, set_up_for_key_lookups, with_timeout};
pub use constraints::{DroppedKeys, drop_keys};
pub use copy::{Cell, CopyIn};
pub use errors::{in_use, was_rolled_back};
pub use locks::{advisory_lock, shared_advisory_lock};
pub use migrations::{connect_to_migrate, has_table, migrate, migrate_within};
pub use pool::{follow_primary, pool};
pub use primary::{Failover, Primary, with_standard_options};
pub use upgrade::older_replicas;
