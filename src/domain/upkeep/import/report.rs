//! What an import did with each row. Millions may have something said of them, so the lists wait on disk.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;

use super::causes::{Cause, Outcome};
use super::error::Result;
use super::source_tables::Table;

const LIST_BYTES_IN_MEMORY: usize = 256 * 1024;

#[derive(Default)]
pub struct Report {
    rows_in: BTreeMap<Table, u64>,
    pub lists: BTreeMap<(Table, Cause), List>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Counts {
    #[serde(rename = "in")]
    pub rows_in: u64,
    pub out: u64,
    pub skipped: u64,
}

/// The rows of one table that have one cause.
pub struct List {
    pub length: u64,
    /// An [`ReportedRow`] in JSON on each line.
    lines: BufWriter<SpooledTempFile>,
}

#[derive(Serialize, Deserialize)]
pub struct ReportedRow {
    pub id: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub detail: String,
}

impl Report {
    pub(super) fn count_in(&mut self, table: Table, rows: u64) {
        self.rows_in.insert(table, rows);
    }

    /// `detail` holds no secret.
    pub(super) fn add(
        &mut self,
        table: Table,
        cause: Cause,
        id: impl Display,
        detail: &str,
    ) -> Result<()> {
        let list = self.lists.entry((table, cause)).or_insert_with(|| List {
            length: 0,
            lines: BufWriter::new(SpooledTempFile::new(LIST_BYTES_IN_MEMORY)),
        });
        list.length += 1;
        let entry = ReportedRow {
            id: id.to_string(),
            detail: detail.to_owned(),
        };
        serde_json::to_writer(&mut list.lines, &entry).map_err(io::Error::from)?;
        Ok(writeln!(list.lines)?)
    }

    pub(super) fn counts(&self, table: Table) -> Counts {
        let rows_in = self.rows_in.get(&table).copied().unwrap_or(0);
        let skips = self
            .lists
            .iter()
            .filter(|((of, cause), _)| *of == table && cause.outcome() == Outcome::Skipped);
        let skipped = skips.map(|(_, list)| list.length).sum();
        Counts {
            rows_in,
            out: rows_in.saturating_sub(skipped),
            skipped,
        }
    }

    pub fn all_counts(&self) -> BTreeMap<Table, Counts> {
        Table::ALL
            .into_iter()
            .map(|table| (table, self.counts(table)))
            .collect()
    }
}

impl List {
    pub fn entries(&mut self) -> io::Result<impl Iterator<Item = io::Result<ReportedRow>>> {
        self.lines.rewind()?;
        Ok(BufReader::new(self.lines.get_mut())
            .lines()
            .map(|line| Ok(serde_json::from_str(&line?)?)))
    }
}
