//! The columns of an export. Where a page links to a record, a file has its name, e-mail address
//! and id side by side.

use serde_json::Value;

use crate::base::i18n::Texts;
use crate::web::console::parts::{Cell, Names, Table};

pub struct Column {
    pub heading: String,
    /// The table's column that this one is taken from.
    index: usize,
    part: Part,
}

#[derive(Clone, Copy)]
enum Part {
    Whole,
    Name,
    Email,
    Id,
}

/// It goes by the headings, because a column's first rows may all be empty.
pub fn of(t: &Texts, table: &Table) -> Vec<Column> {
    let mut columns = Vec::new();
    for (index, heading) in table.headings.iter().enumerate() {
        let parts: &[Part] = if [t.actions, t.why].contains(heading) {
            &[]
        } else if [t.user, t.patient, t.confidant, t.actor, t.subject].contains(heading) {
            &[Part::Name, Part::Email, Part::Id]
        } else if [t.client, t.mis, t.role, t.client_type].contains(heading) {
            &[Part::Name, Part::Id]
        } else {
            &[Part::Whole]
        };
        columns.extend(parts.iter().map(|&part| Column {
            heading: match part {
                Part::Whole | Part::Name => (*heading).into(),
                Part::Email => format!("{heading}: {}", t.user_email),
                Part::Id => format!("{heading}: {}", t.id),
            },
            index,
            part,
        }));
    }
    columns
}

impl Column {
    pub fn text(&self, t: &Texts, row: &[Cell], names: &Names) -> String {
        let cell = &row[self.index];
        let record = cell.id().map(|id| names.get(&id));
        let text = match (self.part, record) {
            (Part::Name, Some(Some(record))) if record.is_deleted => {
                let name = record.own_name.as_deref().unwrap_or_default();
                Some(t.deleted_record(name).trim().into())
            }
            (Part::Name, Some(record)) => record.and_then(|record| record.own_name.clone()),
            (Part::Email, _) => record.flatten().and_then(|record| record.email.clone()),
            (Part::Id, _) => cell.id().map(String::from),
            (Part::Whole | Part::Name, _) => Some(text_of(cell, names)),
        };
        text.unwrap_or_default()
    }
}

fn text_of(cell: &Cell, names: &Names) -> String {
    match cell {
        Cell::Text(text) | Cell::Code(text) | Cell::Warning(text) | Cell::Url(text) => text.clone(),
        Cell::Json(text) => match text.parse::<Value>() {
            Ok(json) => json.to_string(),
            Err(_) => text.clone(),
        },
        Cell::Time(time) => time.to_rfc3339(),
        Cell::Record(id) => names.with_id(&id.to_string()),
        Cell::Scopes(scopes) => scopes.to_string(),
        Cell::Lines(lines) => lines.join(" "),
        Cell::Links(_) | Cell::Empty => String::new(),
    }
}
