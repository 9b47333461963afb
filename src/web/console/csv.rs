//! Exports a table as a CSV file.

use axum::http::header::{
    CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};

use super::context::Context;
use super::parts::{Cell, Names, Table};
use crate::base::error::Result;

/// Without this mark, Excel does not read the file as UTF-8.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub async fn download(c: &Context, table: &Table) -> Result<Response> {
    let names = Names::load(c, table.ids()).await?;
    let mut file = BYTE_ORDER_MARK.to_owned();
    file += &line(table.headings.iter().map(|heading| (*heading).to_owned()));
    for row in &table.rows {
        file += &line(row.iter().map(|cell| text_of(cell, &names)));
    }

    let name = c.path().trim_matches('/');
    let disposition = format!("attachment; filename=\"{name}.csv\"");
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (CONTENT_DISPOSITION, disposition),
        (CACHE_CONTROL, "no-store".to_owned()),
        (X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
    ];
    Ok((headers, file).into_response())
}

fn text_of(cell: &Cell, names: &Names) -> String {
    match cell {
        Cell::Text(text)
        | Cell::Code(text)
        | Cell::Warning(text)
        | Cell::Json(text)
        | Cell::Url(text) => text.clone(),
        Cell::Time(time) => time.to_rfc3339(),
        Cell::Record(id) => names.with_id(&id.to_string()),
        Cell::Scopes(scopes) => scopes.to_string(),
        Cell::Lines(lines) => lines.join(" "),
        Cell::Links(_) | Cell::Empty => String::new(),
    }
}

fn line(texts: impl Iterator<Item = String>) -> String {
    let fields: Vec<_> = texts.map(|text| quoted(&text)).collect();
    fields.join(",") + "\r\n"
}

/// Quotes a field and guards against formula injection. A spreadsheet evaluates a cell that begins
/// like a formula, quoted or not, unless an apostrophe comes first. Some spreadsheets also start a
/// new cell after a semicolon or a tab, so the text after each of those is guarded too.
fn quoted(text: &str) -> String {
    let is_formula = |piece: &str| {
        piece
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    let mut guarded = String::new();
    for piece in text.split_inclusive([';', '\t', '\r', '\n']) {
        if is_formula(piece) {
            guarded.push('\'');
        }
        guarded.push_str(piece);
    }
    format!("\"{}\"", guarded.replace('"', "\"\""))
}
