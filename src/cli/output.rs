//! What a command prints, and how it fails.

use std::io::Write;

/// Any error will do: it is only ever printed.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Unlike `println!`, this does not panic if standard output is a closed pipe.
pub fn print_line(text: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}
