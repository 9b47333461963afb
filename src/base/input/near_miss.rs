//! Telling a misspelt field from one that is merely unknown.

use crate::base::error::Invalid;

/// Returns a "did you mean" error if `unknown` is one of `candidates` with a typo, or in another
/// naming style.
pub fn misspelling(unknown: &str, candidates: &[&str]) -> Option<Invalid> {
    let normalised = normalise(unknown);
    let close_names = candidates
        .iter()
        .filter_map(|name| Some((count_typos(&normalised, &normalise(name))?, name)));
    let (_typos, meant) = close_names.min()?;
    Some(Invalid::new("schema", format!("is not known; did you mean {meant}?")).at(unknown))
}

/// `isBlocked`, `is-blocked` and `is_blocked[]` are all `isblocked`.
fn normalise(name: &str) -> String {
    name.to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect()
}

/// How many letters are wrong, missing, extra or swapped; `None` if too many for a name of that
/// length.
fn count_typos(unknown: &str, name: &str) -> Option<usize> {
    let max_typos = match name.len() {
        // One letter turns so short a name into another word, unless it makes a plural.
        ..=3 => usize::from(unknown.trim_end_matches('s') == name.trim_end_matches('s')),
        4..=7 => 1,
        _ => 2,
    };
    if unknown.chars().count().abs_diff(name.len()) > max_typos {
        return None;
    }
    let typos = strsim::osa_distance(unknown, name);
    (typos <= max_typos).then_some(typos)
}
