//! A list as a file for a spreadsheet.

use axum::http::header::{
    CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};

use super::context::Context;
use super::parts::{Cell, Names, Table};
use crate::base::error::Result;

/// Without it, Excel does not read the file as UTF-8.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub async fn download(c: &Context, table: &Table) -> Result<Response> {
    let names = Names::of(c, table.ids()).await?;
    let mut file = BYTE_ORDER_MARK.to_owned()
        + &line(table.headings.iter().map(|heading| (*heading).to_owned()));
    for row in &table.rows {
        file += &line(row.iter().map(|cell| text_of(cell, &names)));
    }
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (
            CONTENT_DISPOSITION,
            format!(
                "attachment; filename=\"{}.csv\"",
                c.path().trim_matches('/')
            ),
        ),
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
    texts
        .map(|text| quoted(&text))
        .collect::<Vec<_>>()
        .join(",")
        + "\r\n"
}

/// A spreadsheet runs a cell that begins like a formula, quoted or not. An apostrophe makes it text. One that splits
/// at semicolons or tabs begins a cell after each of those too.
fn quoted(text: &str) -> String {
    let is_formula = |piece: &str| {
        piece
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    let pieces = text.split_inclusive([';', '\t', '\r', '\n']);
    let guarded: String = pieces
        .flat_map(|piece| [if is_formula(piece) { "'" } else { "" }, piece])
        .collect();
    format!("\"{}\"", guarded.replace('"', "\"\""))
}
