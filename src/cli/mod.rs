//! The commands, start-up and the demo.

mod command_line;
mod commands;
pub mod demo;
mod output;
mod private_file;
pub mod server;
mod startup;
mod warnings;

pub use command_line::run;
