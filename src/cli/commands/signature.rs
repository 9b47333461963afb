//! `mithril signature`: verifies a signature as a login would. It needs no database.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Subcommand;
use tokio::runtime::Runtime;

use super::arguments::parse_time;
use crate::base::clock::{Clock, DateTime};
use crate::base::config::Config;
use crate::cli::output::{Result, print_line};
use crate::signatures::{Report, Verifier};

/// Far above the size limit of a signature in any encoding. It keeps a wrong file from filling the
/// memory.
const MAX_FILE_BYTES: u64 = 4 * 1024 * 1024;

#[derive(Subcommand)]
pub enum Command {
    /// Print what holds of a signature as JSON, and exit with 0 only if all does
    Verify {
        /// An attached CMS signature in DER, base64 or PEM; `-` for standard input
        file: PathBuf,
        /// Judge it as at this RFC 3339 time or date, instead of now
        #[arg(long, value_name = "TIME", value_parser = parse_time)]
        at: Option<DateTime>,
    },
}

pub fn run(config: &Config, Command::Verify { file, at }: Command) -> Result<()> {
    if at.is_some() && config.signature_endpoint.is_some() {
        return Err(
            "--at needs MITHRIL_SIGNATURE_TRUST: another verifier goes by its own clock".into(),
        );
    }
    let bytes = read(&file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
    let at = at.unwrap_or_else(|| Clock::default().now());
    let verifier = Verifier::start(config, at)?;
    let report = Runtime::new()?.block_on(Report::for_file(bytes, &verifier, at));
    print_line(serde_json::to_string_pretty(&report)?)?;
    match report.message {
        Some(failure) => Err(failure.into()),
        None => Ok(()),
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if path == "-" {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    };
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
