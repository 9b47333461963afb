//! PostgreSQL: connections, migrations, locks, bulk loading, and a private server for running without one.

mod binaries;
pub mod conditions;
mod constraints;
mod copy;
pub mod embedded;
mod errors;
mod locks;
mod migrations;
mod pool;
mod pooler;
mod primary;
mod replicas;
mod schema;
mod session;
mod time;
pub mod upgrade;

pub use constraints::{DroppedKeys, drop_keys};
pub use copy::{Cell, CopyIn};
pub use errors::{in_use, was_rolled_back};
pub use locks::take_turn;
pub use migrations::{connect_to_migrate, has_table, migrate, migrate_within};
pub use pool::{follow_primary, pool};
pub use primary::{Failover, Primary, tuned};
pub use replicas::older_replicas;
pub use session::{PATIENCE, begin_key_lookups, set_up_for_key_lookups, within_patience};
pub use time::set_clock;
