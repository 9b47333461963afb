//! Ending sessions. Every way of ending one goes through this module.

mod at_clients;
pub mod backlog;
mod selector;
mod with_user;

pub use at_clients::{
    end_all, end_all_at_client, end_at_connection, end_by_id, end_through, end_with_connection,
};
pub use selector::SessionSelector;
pub use with_user::{delete_long_past, end_with_user};
