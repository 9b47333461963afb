//! What administrators and their programs may do, alone and at the same time.

mod last_administrator;
mod power;
mod random_changes;
mod second_factor;
mod service_keys;
mod staff;
mod versions;
