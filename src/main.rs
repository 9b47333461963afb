//! The `mithril` binary: runs the command line, and prints the error if it fails.

use std::process::ExitCode;

fn main() -> ExitCode {
    match mithril::cli::run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("mithril: {error}");
            ExitCode::FAILURE
        }
    }
}
