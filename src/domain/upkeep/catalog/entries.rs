//! What a catalogue holds.

use crate::base::scope::Scopes;

pub struct Catalog {
    /// Where it came from, for messages and the audit trail.
    pub(super) source: String,
    pub(super) entries: Vec<CatalogEntry>,
}

/// A client type or a role.
pub struct CatalogEntry {
    pub kind: EntryKind,
    pub name: String,
    pub scopes: Scopes,
    /// Where it begins in its file.
    pub line: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum EntryKind {
    ClientType(Flags),
    Role,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Flags {
    pub access_over_broker: bool,
    pub validate_broker_scopes: bool,
    pub allow_confidants: bool,
}

impl Catalog {
    /// Those of its client type with this name.
    pub fn flags_of(&self, name: &str) -> Option<Flags> {
        self.entries.iter().find_map(|entry| match entry.kind {
            EntryKind::ClientType(flags) if entry.name.eq_ignore_ascii_case(name) => Some(flags),
            _ => None,
        })
    }
}

impl EntryKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::ClientType(_) => "client type",
            Self::Role => "role",
        }
    }

    /// Each flag with its name in a file. A role has none.
    pub fn flags(self) -> Vec<(&'static str, bool)> {
        match self {
            Self::ClientType(flags) => vec![
                ("access_over_broker", flags.access_over_broker),
                ("validate_broker_scopes", flags.validate_broker_scopes),
                ("allow_confidants", flags.allow_confidants),
            ],
            Self::Role => Vec::new(),
        }
    }
}
