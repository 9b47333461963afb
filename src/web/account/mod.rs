//! A user's own account: who has access in their name, where they are signed in, and their
//! credentials.

mod overview;
mod routes;
mod withdrawals;

pub use routes::add;
