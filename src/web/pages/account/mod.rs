//! A person's own account: who has access in their name, where they are signed in, and their credentials.

mod devices;
mod overview;
mod routes;
mod withdrawals;
mod words;

pub use routes::add;
