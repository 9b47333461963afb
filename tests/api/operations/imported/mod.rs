//! Records as only an import makes them.

mod clients;
mod passwords;
mod sessions;
mod users;
