//! `mithril audit`: exports the audit trail.

use std::io::{BufWriter, Write};

use clap::Subcommand;

use super::arguments::parse_time;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::cli::output::Result;
use crate::domain::store::audit::Export;

#[derive(Subcommand)]
pub enum Command {
    /// Print the audit events, oldest first, as one line of JSON each
    Export {
        /// Only those at this RFC 3339 time or later; a date is its midnight in UTC
        #[arg(long, value_name = "TIME", value_parser = parse_time)]
        from: Option<DateTime>,
        /// Only those before this time [default: now]
        #[arg(long, value_name = "TIME", value_parser = parse_time)]
        before: Option<DateTime>,
    },
}

pub async fn run(
    pool: &Pool,
    now: DateTime,
    Command::Export { from, before }: Command,
) -> Result<()> {
    if let (Some(from), Some(before)) = (from, before)
        && from >= before
    {
        return Err("--from must be earlier than --before".into());
    }
    let mut export = Export::between(from.unwrap_or(DateTime::UNIX_EPOCH), before.unwrap_or(now));
    let mut output = BufWriter::new(std::io::stdout().lock());
    loop {
        let events = export.next_batch(pool).await?;
        if events.is_empty() {
            return Ok(output.flush()?);
        }
        for event in events {
            serde_json::to_writer(&mut output, &event)?;
            writeln!(output)?;
        }
    }
}
