//! What a catalogue holds.

use crate::base::scope::Scopes;

pub struct Catalog {
    /// Where the catalogue came from, for messages and the audit trail.
    pub(super) source: String,
    pub(super) entries: Vec<CatalogEntry>,
}

/// A client type or a role.
pub struct CatalogEntry {
    pub kind: EntryKind,
    pub name: String,
    pub scopes: Scopes,
    /// The line of the file on which the entry begins.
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
    /// Returns the flags of the catalogue's client type with this name.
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

    /// Returns each flag's name, as a catalogue file spells it, and its value. A role has no flags.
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
