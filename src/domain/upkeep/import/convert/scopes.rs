//! Parsing the source's scope lists, and reporting what is wrong with them.

use foldhash::HashMap;

use crate::base::scope::Scopes;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::transfer::RowOutput;

const MAX_CACHED_BYTES: usize = 4 << 20;

/// Millions of rows share a few long lists, so each list is parsed once and cached.
#[derive(Default)]
pub struct ScopeReader {
    cache: HashMap<String, ParsedScopes>,
    cached_bytes: usize,
}

struct ParsedScopes {
    scopes: Scopes,
    findings: Vec<(Cause, String)>,
}

impl ScopeReader {
    pub fn read(&mut self, stored: Option<String>, output: &mut RowOutput) -> Result<Scopes> {
        if self.cached_bytes > MAX_CACHED_BYTES {
            *self = Self::default();
        }
        let list = self
            .cache
            .entry(stored.unwrap_or_default())
            .or_insert_with_key(|stored| {
                self.cached_bytes += stored.len();
                ParsedScopes::parse(stored)
            });
        for (cause, detail) in &list.findings {
            output.add_to_report(*cause, detail)?;
        }
        Ok(list.scopes.clone())
    }
}

impl ParsedScopes {
    /// The source split on spaces alone. Splitting on a tab or a comma too would grant what it
    /// never did.
    fn parse(stored: &str) -> Self {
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

        let mut findings = Vec::new();
        if words.join(" ") != stored || scopes.iter().count() < kept.len() {
            findings.push((Cause::ScopeTidied, String::new()));
        }
        for (cause, words) in [(Cause::ScopeDropped, dropped), (Cause::ScopeOdd, odd)] {
            if !words.is_empty() {
                findings.push((cause, words.join(" ")));
            }
        }
        Self { scopes, findings }
    }
}
