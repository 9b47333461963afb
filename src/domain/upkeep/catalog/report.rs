//! What applying a catalogue changed.

use super::entries::CatalogEntry;
use crate::base::scope::Scopes;

pub enum Change {
    Created(Scopes),
    /// Holds the scopes that were added.
    Widened(Scopes),
    /// The stored flag differs from the catalogue's, and was left as it is.
    FlagKept {
        flag: &'static str,
        is_set: bool,
    },
}

/// Each change with its subject, such as `role DOCTOR`.
#[derive(Default)]
pub struct Report(Vec<(String, Change)>);

impl Report {
    pub(super) fn add(&mut self, entry: &CatalogEntry, change: Change) {
        let subject = format!("{} {}", entry.kind.noun(), entry.name);
        self.0.push((subject, change));
    }

    pub fn created(&self) -> usize {
        self.0
            .iter()
            .filter(|(_, change)| matches!(change, Change::Created(_)))
            .count()
    }

    pub fn widened(&self) -> usize {
        self.0
            .iter()
            .filter(|(_, change)| matches!(change, Change::Widened(_)))
            .count()
    }

    pub fn is_unchanged(&self) -> bool {
        self.created() + self.widened() == 0
    }

    pub fn changes(&self) -> &[(String, Change)] {
        &self.0
    }
}
