//! Converts between ids and names, for the records that the administrator may see.

use uuid::Uuid;

use super::cell::Link;
use crate::base::error::{Error, Result};
use crate::base::i18n::Texts;
use crate::domain::support::search::{self, NamedRecord, RecordKind};
use crate::web::console::context::Context;
use crate::web::console::paths;

const MAX_SUGGESTIONS: usize = 5;

pub struct Names {
    t: &'static Texts,
    records: foldhash::HashMap<Uuid, NamedRecord>,
}

impl Names {
    pub async fn load(c: &Context, ids: impl IntoIterator<Item = Uuid>) -> Result<Self> {
        let mut ids: Vec<Uuid> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        let records = search::names(&mut *c.db().await?, &ids).await?;
        let own_id = Uuid::from(c.browser.user_id);
        let shown = records
            .into_iter()
            .filter(|record| record.id == own_id || may_see(c, record));
        Ok(Self {
            t: c.t,
            records: shown.map(|record| (record.key, record)).collect(),
        })
    }

    pub fn get(&self, id: &Uuid) -> Option<&NamedRecord> {
        self.records.get(id)
    }

    pub fn link(&self, id: &Uuid) -> Option<Link> {
        self.records.get(id).map(|record| link_to(self.t, record))
    }

    /// Formats an id as `name [id]`, which [`resolve`] reads back. Any other text stays as it is.
    pub fn with_id(&self, text: &str) -> String {
        let record = text.parse().ok().and_then(|id: Uuid| self.records.get(&id));
        record.map_or_else(|| text.into(), label)
    }
}

pub fn may_see(c: &Context, record: &NamedRecord) -> bool {
    c.may_open(&paths::record(record.kind, record.id))
}

/// A deleted record has no page, so its link leads to its events.
pub fn link_to(t: &Texts, record: &NamedRecord) -> Link {
    if !record.is_deleted {
        return Link::new(&record.name, paths::record(record.kind, record.id));
    }
    let path = paths::with_param("/audit", "subject_id", record.id);
    Link::new(&t.deleted_record(&record.name), path)
}

pub fn kind_name(t: &Texts, kind: RecordKind) -> &'static str {
    match kind {
        RecordKind::User => t.user,
        RecordKind::Client => t.client,
        RecordKind::Role => t.role,
        RecordKind::ClientType => t.client_type,
        RecordKind::Approval => t.approval,
        RecordKind::Session => t.session,
        RecordKind::Relationship => t.relationship,
    }
}

fn label(record: &NamedRecord) -> String {
    format!("{} [{}]", record.name, record.key)
}

/// Finds the single record that `text` identifies: by id, by full name, or by a part of the name
/// that no other record has.
pub async fn resolve(
    c: &Context,
    field: &str,
    kind: Option<RecordKind>,
    text: &str,
) -> Result<Uuid> {
    let in_brackets = text
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit('[').next());
    if let Ok(id) = in_brackets.unwrap_or(text).parse() {
        return Ok(id);
    }

    let mut matches = search::search(&mut *c.db().await?, text).await?;
    for records in [&mut matches.whole, &mut matches.partial] {
        records.retain(|record| kind.is_none_or(|kind| record.kind == kind) && may_see(c, record));
    }
    let best = if matches.whole.is_empty() {
        matches.partial
    } else {
        matches.whole
    };
    match best.as_slice() {
        [] => Err(Error::dangling(field)),
        [only] => Ok(only.id),
        several => {
            // A role and a type often have the same name.
            let describe = |record: &NamedRecord| match kind {
                Some(_) => label(record),
                None => format!("{}: {}", kind_name(c.t, record.kind), label(record)),
            };
            let suggestions: Vec<_> = several.iter().take(MAX_SUGGESTIONS).map(describe).collect();
            Err(Error::invalid(field, "ambiguous", suggestions.join("; ")))
        }
    }
}
