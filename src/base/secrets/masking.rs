//! Masks whatever could be a secret in a caller's text, so that the text can be stored. A caller
//! can send a secret in any field by mistake.

pub const MASK: &str = "…";
/// Every word of a scope or a route is shorter than this, and every generated secret is longer.
const MIN_SECRET_LENGTH: usize = 20;
const MAX_WORD_LENGTH: usize = 40;

/// Masks each run of letters and digits that is long enough to be a secret.
pub fn text(text: &str) -> String {
    let is_separator = |c: char| !c.is_ascii_alphanumeric();
    let mask = |piece: &str| match piece.trim_end_matches(is_separator).len() {
        ..MIN_SECRET_LENGTH => piece.to_owned(),
        length => format!("{MASK}{}", &piece[length..]),
    };
    text.split_inclusive(is_separator).map(mask).collect()
}

/// Masks every segment that is not a plain word, because an id may identify a patient.
pub fn path(path: &str) -> String {
    let is_word = |segment: &str| {
        let letters = segment
            .strip_suffix(|c: char| c.is_ascii_digit())
            .unwrap_or(segment);
        segment.len() <= MAX_WORD_LENGTH
            && letters
                .chars()
                .all(|c| c.is_ascii_alphabetic() || "_-".contains(c))
    };
    let segments = path.split('/').map(|segment| {
        if is_word(segment) {
            text(segment)
        } else {
            MASK.into()
        }
    });
    segments.collect::<Vec<_>>().join("/")
}

/// Masks the user info, the query and the fragment, but shows that they were there.
pub fn uri(uri: &str) -> String {
    let (front, tail) = match uri.find(['?', '#']) {
        Some(start) => (&uri[..=start], MASK),
        None => (uri, ""),
    };
    let front = match front.rsplit_once('@') {
        Some((before_at, host)) => {
            let scheme = before_at
                .find("://")
                .map_or("", |end| &before_at[..end + 3]);
            format!("{scheme}{MASK}@{host}")
        }
        None => front.to_owned(),
    };
    text(&front) + tail
}
