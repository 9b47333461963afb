//! What a command prints, and how it fails.

use std::io::Write;

/// Any error will do: it is only ever printed.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Unlike `println!`, does not panic when the reader has gone.
pub fn say(text: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}
