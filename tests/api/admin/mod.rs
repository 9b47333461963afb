//! The routes under `/admin`.

mod audit;
mod cursors;
mod deleted_clients;
mod explain;
mod integration_layer;
mod invitations;
mod records;
pub mod refusals;
mod spellings;
mod user_trail;
