//! The results of the search box in the header.

use uuid::Uuid;

use super::refusals;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::input::read_field;
use crate::domain::support::search::{self, NamedRecord};
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{Block, Cell, Link, Table, View, kind_name, link_to, may_see};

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
    if matches.left_out.iter().any(|record| may_see(&c, record)) {
        view = view.with(Block::Paragraph(t.more_matches(search::MAX_RESULTS)));
    }
    Ok(view.tables(found.into_iter().map(Some)).into())
}

fn row(t: &Texts, record: &NamedRecord) -> [Cell; 2] {
    [link_to(t, record).into(), kind_name(t, record.kind).into()]
}
