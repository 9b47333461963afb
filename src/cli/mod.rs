//! The top floor: the commands, start-up, the demo and background work.

mod arguments;
mod audit;
mod bootstrap;
mod catalog;
mod commands;
pub mod demo;
mod import;
mod keys;
mod maintenance;
mod output;
mod private_file;
mod progress;
mod serve;
pub mod server;
mod signature;
mod startup;
mod upgrade;
mod warnings;

pub use commands::run;
