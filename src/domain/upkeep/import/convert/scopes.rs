//! Scope lists as the source has them.

use foldhash::HashMap;

use crate::base::scope::Scopes;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::transfer::Output;

const MAX_CACHED_BYTES: usize = 4 << 20;

/// Millions of rows share a few long lists, so each is read once.
#[derive(Default)]
pub struct ScopeReader {
    known: HashMap<String, Reading>,
    bytes: usize,
}

struct Reading {
    scopes: Scopes,
    notes: Vec<(Cause, String)>,
}

impl ScopeReader {
    pub fn read(&mut self, stored: Option<String>, output: &mut Output) -> Result<Scopes> {
        if self.bytes > MAX_CACHED_BYTES {
            *self = Self::default();
        }
        let reading = self
            .known
            .entry(stored.unwrap_or_default())
            .or_insert_with_key(|stored| {
                self.bytes += stored.len();
                Reading::of(stored)
            });
        for (cause, detail) in &reading.notes {
            output.note(*cause, detail)?;
        }
        Ok(reading.scopes.clone())
    }
}

impl Reading {
    /// The source split on spaces alone. Splitting on a tab or a comma too would grant what it never did.
    fn of(stored: &str) -> Self {
        let is_scope = |word: &&str| {
            word.parse::<Scopes>()
                .is_ok_and(|parsed| parsed.as_str() == *word)
        };
        let words: Vec<_> = stored.split(' ').filter(|word| !word.is_empty()).collect();
        let (kept, dropped): (Vec<&str>, Vec<&str>) = words.iter().copied().partition(is_scope);
        let scopes = Scopes::of(&kept.join(" "));
        let odd: Vec<_> = scopes
            .iter()
            .filter(|scope| scope.matches(':').count() != 1 || scope.contains(','))
            .collect();

        let mut notes = Vec::new();
        if words.join(" ") != stored || scopes.iter().count() < kept.len() {
            notes.push((Cause::ScopeTidied, String::new()));
        }
        for (cause, words) in [(Cause::ScopeDropped, dropped), (Cause::ScopeOdd, odd)] {
            if !words.is_empty() {
                notes.push((cause, words.join(" ")));
            }
        }
        Self { scopes, notes }
    }
}
