//! What an operator sees: settings, commands, the database and background work.

mod catalog;
mod database_url;
mod imported;
mod mail;
mod master_key;
mod primary;
mod purge;
mod schema;
mod settings;
mod upgrade;
