//! Names in the place of ids, as far as this administrator may read them.

use uuid::Uuid;

use super::cell::Link;
use crate::base::error::{Error, Result};
use crate::domain::support::search::{self, NamedRecord, RecordKind};
use crate::web::console::context::Context;
use crate::web::console::paths;

const MAX_SUGGESTIONS: usize = 5;

pub struct Names(foldhash::HashMap<Uuid, NamedRecord>);

impl Names {
    pub async fn of(c: &Context, ids: impl IntoIterator<Item = Uuid>) -> Result<Self> {
        let mut ids: Vec<Uuid> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        let entries = search::names(&mut *c.db().await?, &ids).await?.into_iter();
        let shown =
            entries.filter(|entry| entry.id == Uuid::from(c.administrator_id) || may_see(c, entry));
        Ok(Self(shown.map(|entry| (entry.key, entry)).collect()))
    }

    pub fn link(&self, id: &Uuid) -> Option<Link> {
        self.0
            .get(id)
            .map(|entry| Link::new(&entry.name, paths::of_record(entry.kind, entry.id)))
    }

    /// An id as `name [id]`, which [`resolve`] reads back. Any other text stays as it is.
    pub fn with_id(&self, text: &str) -> String {
        let entry = text.parse().ok().and_then(|id: Uuid| self.0.get(&id));
        entry.map_or_else(|| text.into(), label)
    }
}

pub fn may_see(c: &Context, entry: &NamedRecord) -> bool {
    c.may_open(&paths::of_record(entry.kind, entry.id))
}

fn label(entry: &NamedRecord) -> String {
    format!("{} [{}]", entry.name, entry.key)
}

/// The one record that `text` names: by its id, by all of its name, or by a part that no other has.
pub async fn resolve(c: &Context, field: &str, kind: RecordKind, text: &str) -> Result<Uuid> {
    let in_brackets = text
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit('[').next());
    if let Ok(id) = in_brackets.unwrap_or(text).parse() {
        return Ok(id);
    }
    let mut matches = search::search(&mut *c.db().await?, text).await?;
    for entries in [&mut matches.whole, &mut matches.partial] {
        entries.retain(|entry| entry.kind == kind && may_see(c, entry));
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
            let offered: Vec<_> = several.iter().take(MAX_SUGGESTIONS).map(label).collect();
            Err(Error::invalid(field, "ambiguous", offered.join("; ")))
        }
    }
}
