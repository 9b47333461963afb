//! A caller's text without whatever could be a secret, so that it can be stored. A secret can be sent in any field.

const MASK: &str = "…";
/// No word of a scope or a route is as long, and no generated secret is as short.
const MIN_SECRET_LENGTH: usize = 20;
const MAX_WORD_LENGTH: usize = 40;

pub fn text(text: &str) -> String {
    let is_break = |c: char| !c.is_ascii_alphanumeric();
    let mask = |piece: &str| match piece.trim_end_matches(is_break).len() {
        ..MIN_SECRET_LENGTH => piece.to_owned(),
        length => format!("{MASK}{}", &piece[length..]),
    };
    text.split_inclusive(is_break).map(mask).collect()
}

/// Only plain words stay: an id may be a patient's.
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

/// Without its user info, its query and its fragment, though it shows that they were there.
pub fn uri(uri: &str) -> String {
    let (front, tail) = match uri.find(['?', '#']) {
        Some(start) => (&uri[..=start], MASK),
        None => (uri, ""),
    };
    let front = match front.rsplit_once('@') {
        Some((user, host)) => {
            format!(
                "{}{MASK}@{host}",
                user.find("://").map_or("", |end| &user[..end + 3])
            )
        }
        None => front.to_owned(),
    };
    text(&front) + tail
}
