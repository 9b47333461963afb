//! Writes the import's report, as text or as JSON.

use std::io::{self, Write};

use serde_json::json;

use crate::domain::upkeep::import::{Report, ReportedRow};

/// Lists at most `max_rows` rows for each cause.
pub fn write_text(
    report: &mut Report,
    max_rows: Option<usize>,
    out: &mut impl Write,
) -> io::Result<()> {
    for ((table, cause), list) in &mut report.lists {
        let length = list.length;
        let outcome = cause.outcome().as_str();
        writeln!(
            out,
            "{}: {length} {outcome}, {}\n  {}",
            table.as_str(),
            cause.code(),
            cause.meaning()
        )?;
        let mut shown = 0;
        for entry in list.entries()?.take(max_rows.unwrap_or(usize::MAX)) {
            let ReportedRow { id, detail } = entry?;
            let gap = if detail.is_empty() { "" } else { "  " };
            // Escaped, because a name or a scope could hold a terminal's control codes.
            writeln!(out, "    {id}{gap}{}", detail.escape_debug())?;
            shown += 1;
        }
        if shown < length {
            writeln!(out, "    and {} more", length - shown)?;
        }
        writeln!(out)?;
    }
    writeln!(
        out,
        "{:<24}{:>11}{:>11}{:>11}",
        "Table", "In", "Out", "Skipped"
    )?;
    for (table, counts) in report.all_counts() {
        writeln!(
            out,
            "{:<24}{:>11}{:>11}{:>11}",
            table.as_str(),
            counts.rows_in,
            counts.out,
            counts.skipped
        )?;
    }
    Ok(())
}

/// Writes one JSON document, a row at a time, so that the rows are never all in memory.
pub fn write_json(report: &mut Report, out: &mut impl Write) -> io::Result<()> {
    write!(
        out,
        "{{\"tables\": {},\n\"causes\": [",
        json!(report.all_counts())
    )?;
    for (index, ((table, cause), list)) in report.lists.iter_mut().enumerate() {
        write!(
            out,
            "{}\n{{\"table\": {}, \"cause\": {}, \"outcome\": {}, \"meaning\": {}, \"count\": {}, \"rows\": [",
            comma_before(index),
            json!(table),
            json!(cause.code()),
            json!(cause.outcome()),
            json!(cause.meaning()),
            list.length
        )?;
        for (index, entry) in list.entries()?.enumerate() {
            write!(out, "{}\n  ", comma_before(index))?;
            serde_json::to_writer(&mut *out, &entry?)?;
        }
        write!(out, "\n]}}")?;
    }
    writeln!(out, "\n]}}")
}

fn comma_before(index: usize) -> &'static str {
    if index == 0 { "" } else { "," }
}
