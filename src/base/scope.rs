//! Sets of scopes.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use foldhash::{HashSet, HashSetExt};
use memchr::memmem;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Used to estimate how many scopes a text holds.
const TYPICAL_SCOPE_LENGTH: usize = 16;
/// Up to this many scopes, scanning another list for each is faster than building a hash set.
const MAX_SCOPES_TO_SCAN: usize = 8;
const MAX_SCOPES: usize = 1000;
const MAX_SCOPE_LENGTH: usize = 128;

/// Distinct scopes joined by single spaces, in the order first given.
// One string rather than a collection: the access decision reads it from the database and writes it
// to a header without taking it apart.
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
    /// Skips validation, so it is only for the program's own scopes and for stored ones.
    pub fn of(text: &str) -> Self {
        let mut seen = set_sized_for(text);
        // Splitting by bytes is several times faster.
        if has_only_valid_characters(text) {
            Self::join(
                text.split_ascii_whitespace()
                    .filter(|scope| seen.insert(*scope)),
            )
        } else {
            Self::join(text.split_whitespace().filter(|scope| seen.insert(*scope)))
        }
    }

    /// Reads commas as separators too, as people type them.
    pub fn split_at_commas(&self) -> Self {
        Self::of(&self.0.replace(',', " "))
    }

    fn join<'a>(distinct: impl Iterator<Item = &'a str>) -> Self {
        Self(distinct.collect::<Vec<_>>().join(" ").into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// True if the text can go into a JSON string as it is. It is false only for scopes that
    /// reached the database without passing this service's validation.
    pub(crate) fn needs_no_escaping(&self) -> bool {
        has_only_valid_characters(&self.0)
    }

    pub(crate) fn shared_bytes(&self) -> Arc<[u8]> {
        Arc::clone(&self.0).into()
    }

    /// Lets a cache replace the text with an equal string that is already in memory.
    pub(crate) fn shared_text(&mut self) -> &mut Arc<str> {
        &mut self.0
    }

    pub(crate) fn from_shared_text(text: Arc<str>) -> Self {
        Self(text)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_ascii_whitespace()
    }

    pub fn contains(&self, scope: &str) -> bool {
        let text = self.0.as_bytes();
        let is_boundary = |index: Option<usize>| {
            index
                .and_then(|index| text.get(index))
                .is_none_or(u8::is_ascii_whitespace)
        };
        let is_one_scope =
            !scope.is_empty() && !scope.bytes().any(|byte| byte.is_ascii_whitespace());
        // Every access decision looks for a scope in two lists of several kilobytes, so the text is
        // searched instead of being split.
        is_one_scope
            && memmem::find_iter(text, scope)
                .any(|at| is_boundary(at.checked_sub(1)) && is_boundary(Some(at + scope.len())))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::of(&format!("{self} {other}"))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.filter_by_membership(other, true)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.filter_by_membership(other, false)
    }

    pub(crate) fn filter(&self, is_kept: impl Fn(&str) -> bool) -> Self {
        Self::join(self.iter().filter(|scope| is_kept(scope)))
    }

    /// Fails with the scopes of `needed` that this set lacks.
    pub fn must_cover(&self, needed: &Self) -> Result<(), Self> {
        let missing = needed.without(self);
        if missing.is_empty() {
            Ok(())
        } else {
            Err(missing)
        }
    }

    /// The scopes as a message shows them: `a, b`.
    pub fn listed(&self) -> String {
        self.0.replace(' ', ", ")
    }

    fn filter_by_membership(&self, other: &Self, in_other: bool) -> Self {
        if self.0 == other.0 {
            return if in_other {
                self.clone()
            } else {
                Self::default()
            };
        }
        // This is the usual case: a route needs only a scope or two.
        if self.iter().nth(MAX_SCOPES_TO_SCAN).is_none() {
            return self.filter(|scope| other.contains(scope) == in_other);
        }
        let mut others = set_sized_for(&other.0);
        others.extend(other.iter());
        self.filter(|scope| others.contains(scope) == in_other)
    }
}

/// True if `text` holds only spaces and the characters of RFC 6749, section 3.3. The loop has no
/// early exit, so that the compiler can vectorise it.
fn has_only_valid_characters(text: &str) -> bool {
    text.bytes().fold(true, |is_valid, byte| {
        is_valid & matches!(byte, b' '..=b'~') & !matches!(byte, b'"' | b'\\')
    })
}

fn set_sized_for(text: &str) -> HashSet<&str> {
    HashSet::with_capacity((text.len() / TYPICAL_SCOPE_LENGTH).min(MAX_SCOPES))
}

impl FromStr for Scopes {
    type Err = ScopeError;

    fn from_str(text: &str) -> Result<Self, ScopeError> {
        let scopes = Self::of(text);
        if !has_only_valid_characters(&scopes.0) {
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
