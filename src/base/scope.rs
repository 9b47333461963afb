//! Sets of scopes.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use foldhash::{HashSet, HashSetExt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

const USUAL_SCOPES: usize = 48;
const MAX_SCOPES: usize = 1000;
const MAX_SCOPE_LENGTH: usize = 128;

/// Distinct scopes joined by single spaces, in the order first given.
// One string rather than a collection: the access decision reads it from the database and writes it to a
// header without taking it apart.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[sqlx(transparent, no_pg_array)]
#[schema(value_type = String)]
pub struct Scopes(Arc<str>);

#[derive(Debug, thiserror::Error)]
pub enum ScopeError {
    #[error("must hold at most {MAX_SCOPES} scopes")]
    TooMany,
    #[error("each scope must be at most {MAX_SCOPE_LENGTH} characters long")]
    TooLong,
    #[error("a scope must be printable ASCII without quotes or backslashes")]
    BadCharacter,
}

impl Scopes {
    /// For scopes that are known to be valid: the program's own, and stored ones.
    pub fn of(text: &str) -> Self {
        let mut seen = HashSet::with_capacity(USUAL_SCOPES);
        Self::join(text.split_whitespace().filter(|scope| seen.insert(*scope)))
    }

    fn join<'a>(distinct: impl Iterator<Item = &'a str>) -> Self {
        Self(distinct.collect::<Vec<_>>().join(" ").into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// For swapping the text for an equal one that is already in memory.
    pub(crate) fn shared_text(&mut self) -> &mut Arc<str> {
        &mut self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_ascii_whitespace()
    }

    pub fn contains(&self, scope: &str) -> bool {
        self.iter().any(|held| held == scope)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::of(&format!("{self} {other}"))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.select(other, true)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.select(other, false)
    }

    /// Fails with the scopes of `needed` that this set lacks.
    pub fn must_cover(&self, needed: &Self) -> Result<(), Self> {
        let missing = needed.without(self);
        if missing.is_empty() { Ok(()) } else { Err(missing) }
    }

    /// For a message: `a, b`.
    pub fn listed(&self) -> String {
        self.0.replace(' ', ", ")
    }

    fn select(&self, other: &Self, in_other: bool) -> Self {
        // A route needs a scope or two, and scanning for so few beats building a table.
        if self.iter().nth(8).is_none() {
            return Self::join(self.iter().filter(|scope| other.contains(scope) == in_other));
        }
        let mut table = HashSet::with_capacity(USUAL_SCOPES);
        table.extend(other.iter());
        Self::join(self.iter().filter(|scope| table.contains(scope) == in_other))
    }
}

impl FromStr for Scopes {
    type Err = ScopeError;

    fn from_str(text: &str) -> Result<Self, ScopeError> {
        let scopes = Self::of(text);
        // RFC 6749, section 3.3.
        if !scopes.0.bytes().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\')) {
            Err(ScopeError::BadCharacter)
        } else if scopes.iter().count() > MAX_SCOPES {
            Err(ScopeError::TooMany)
        } else if scopes.iter().any(|scope| scope.len() > MAX_SCOPE_LENGTH) {
            Err(ScopeError::TooLong)
        } else {
            Ok(scopes)
        }
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
