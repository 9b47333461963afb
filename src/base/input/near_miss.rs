//! Telling a misspelt field from one that is merely unknown.

use crate::base::error::Invalid;

/// The refusal of `given`, if it is one of `candidates` with a slip of the hand, or in another naming style.
pub fn misspelling(given: &str, candidates: &[&str]) -> Option<Invalid> {
    let plain_given = plain(given);
    let with_slips = candidates
        .iter()
        .filter_map(|name| Some((slips(&plain_given, &plain(name))?, name)));
    let (_fewest_slips, meant) = with_slips.min()?;
    Some(Invalid::new("schema", format!("is not known; did you mean {meant}?")).at(given))
}

/// `isBlocked`, `is-blocked` and `is_blocked[]` are all `isblocked`.
fn plain(name: &str) -> String {
    name.to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect()
}

/// How many letters are wrong, missing, extra or swapped; `None` if too many for a name of that length.
fn slips(given: &str, name: &str) -> Option<usize> {
    let most = match name.len() {
        // One letter turns so short a name into another word, unless it makes a plural.
        ..=3 => usize::from(given.trim_end_matches('s') == name.trim_end_matches('s')),
        4..=7 => 1,
        _ => 2,
    };
    let is_of_similar_length = given.chars().count().abs_diff(name.len()) <= most;
    is_of_similar_length
        .then(|| strsim::osa_distance(given, name))
        .filter(|count| *count <= most)
}
