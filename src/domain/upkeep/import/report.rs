//! The report of what an import did with each row. It may list millions of rows, so long lists are
//! kept in temporary files.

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
    pub lists: BTreeMap<(Table, Cause), RowList>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Counts {
    #[serde(rename = "in")]
    pub rows_in: u64,
    pub out: u64,
    pub skipped: u64,
}

/// The rows of one table that have one cause.
pub struct RowList {
    pub length: u64,
    /// Each line is a [`ReportedRow`] in JSON.
    lines: BufWriter<SpooledTempFile>,
}

#[derive(Serialize, Deserialize)]
pub struct ReportedRow {
    pub id: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub detail: String,
}

impl Report {
    pub(super) fn set_rows_in(&mut self, table: Table, rows: u64) {
        self.rows_in.insert(table, rows);
    }

    /// `detail` must hold no secret.
    pub(super) fn add(
        &mut self,
        table: Table,
        cause: Cause,
        id: impl Display,
        detail: &str,
    ) -> Result<()> {
        let list = self.lists.entry((table, cause)).or_insert_with(|| RowList {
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
        let mut skipped = 0;
        for ((list_table, cause), list) in &self.lists {
            if *list_table == table && cause.outcome() == Outcome::Skipped {
                skipped += list.length;
            }
        }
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

impl RowList {
    pub fn entries(&mut self) -> io::Result<impl Iterator<Item = io::Result<ReportedRow>>> {
        self.lines.rewind()?;
        let lines = BufReader::new(self.lines.get_mut()).lines();
        Ok(lines.map(|line| Ok(serde_json::from_str(&line?)?)))
    }
}
