//! What applying a catalogue changed, in words for the operator.

use std::fmt;

use super::entries::CatalogEntry;
use crate::base::scope::Scopes;

const WIDTH: usize = 100;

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

    pub(super) fn created(&self) -> usize {
        self.0
            .iter()
            .filter(|(_, change)| matches!(change, Change::Created(_)))
            .count()
    }

    pub(super) fn widened(&self) -> usize {
        self.0
            .iter()
            .filter(|(_, change)| matches!(change, Change::Widened(_)))
            .count()
    }

    pub fn is_unchanged(&self) -> bool {
        self.created() + self.widened() == 0
    }

    pub fn summary(&self) -> String {
        if self.is_unchanged() {
            return "Nothing to add.".into();
        }
        format!(
            "Client types and roles: {} new, {} with more scopes.",
            self.created(),
            self.widened()
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (subject, change) in &self.0 {
            match change {
                Change::Created(scopes) => {
                    writeln!(f, "+ {subject}: new, with {}", listed(scopes))?
                }
                Change::Widened(scopes) => writeln!(f, "~ {subject}: gains {}", listed(scopes))?,
                Change::FlagKept { flag, is_set } => writeln!(
                    f,
                    "! {subject}: {flag} stays {is_set}, unlike the catalogue's; change it at /admin/client_types if need be"
                )?,
            }
        }
        f.write_str(&self.summary())
    }
}

/// How many there are, and then all of them on indented lines.
fn listed(scopes: &Scopes) -> String {
    let count = scopes.iter().count();
    let mut text = format!("{count} {}", if count == 1 { "scope" } else { "scopes" });
    let mut column = WIDTH;
    for scope in scopes.iter() {
        if column + scope.len() >= WIDTH {
            text += "\n   ";
            column = 3;
        }
        text += &format!(" {scope}");
        column += 1 + scope.len();
    }
    text
}
