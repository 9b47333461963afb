//! A private PostgreSQL cluster in the data directory, for running without `DATABASE_URL`.

mod binaries;
mod cluster;

pub use cluster::Cluster;
