//! What applying a catalogue changed.

use super::entries::CatalogEntry;
use crate::base::scope::Scopes;

pub enum Change {
    Created(Scopes),
    /// With the scopes that were added.
    Widened(Scopes),
    /// The catalogue has the opposite.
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
        self.0
            .push((format!("{} {}", entry.kind.noun(), entry.name), change));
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
