//! The results of the search box in the header.

use uuid::Uuid;

use super::refusals;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::input::read_field;
use crate::domain::support::search::{self, NamedRecord, RecordKind};
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{Block, Cell, Link, Table, View, may_see};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add("/search", &[], search);
}

async fn search(c: Context) -> Result<Reply> {
    let t = c.t;
    let text: String = read_field(&c.visit.query, "q")?;
    let matches = search::search(&mut *c.db().await?, &text).await?;
    let visible = matches
        .whole
        .iter()
        .chain(&matches.partial)
        .filter(|record| may_see(&c, record));
    let records =
        Table::new([t.name, t.kind], visible.map(|record| row(t, record))).titled(t.records);
    let refusals = refusals::preview(&c, "request_id", &text).await?;

    let found: Vec<_> = refusals
        .into_iter()
        .chain([records])
        .filter(|table| !table.rows.is_empty())
        .collect();
    let mut view = View::new(format!("{}: {text}", t.search));
    if found.is_empty() {
        // A record that was deleted is still in the audit trail.
        let audit_link = text
            .parse()
            .ok()
            .map(|id: Uuid| Link::new(t.look_in_audit, format!("/audit?subject_id={id}")));
        view = view
            .with(Block::Paragraph(t.found_nothing.into()))
            .actions(audit_link);
    }
    Ok(view.tables(found.into_iter().map(Some)).into())
}

fn row(t: &Texts, record: &NamedRecord) -> [Cell; 2] {
    let kind = match record.kind {
        RecordKind::User => t.user,
        RecordKind::Client => t.client,
        RecordKind::Role => t.role,
        RecordKind::ClientType => t.client_type,
        RecordKind::Approval => t.approval,
        RecordKind::Session => t.session,
        RecordKind::Relationship => t.relationship,
    };
    [
        Link::new(&record.name, paths::record(record.kind, record.id)).into(),
        kind.into(),
    ]
}
