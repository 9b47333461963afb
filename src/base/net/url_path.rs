//! Checks that a URL's path has only one interpretation. Redirect URI matching and the gateway both
//! depend on this.

use percent_encoding::percent_decode_str;

/// False if a server that decodes or normalises `path` could see different segments than we do.
pub fn is_unambiguous(path: &str) -> bool {
    let Some(segments) = path.strip_prefix('/') else {
        return false;
    };
    if segments.is_empty() {
        return true;
    }
    let segments = segments.strip_suffix('/').unwrap_or(segments);
    segments.split('/').all(is_plain_segment)
}

/// RFC 3986, section 2.3.
pub fn is_unreserved(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-._~".contains(&byte)
}

fn is_plain_segment(segment: &str) -> bool {
    let Ok(decoded) = percent_decode_str(segment).decode_utf8() else {
        return false;
    };
    // Some servers drop spaces and dots at a segment's edge; this also covers `.` and `..`.
    !decoded.is_empty()
        && decoded.trim().len() == decoded.len()
        && !decoded.ends_with('.')
        && !segment.contains(' ')
        && !decoded.chars().any(is_structural)
        && !segment.split('%').skip(1).any(escapes_needlessly)
}

/// Delimiters, and the full-width forms that Unicode normalisation turns into ASCII.
fn is_structural(c: char) -> bool {
    c.is_control()
        || matches!(c, '/' | '\\' | '%' | ';' | '?' | '#')
        || matches!(c, '\u{2024}'..='\u{2026}' | '\u{fe50}'..='\u{ff5e}')
}

/// `%61` is `a` to a server that decodes before routing, and something else to one that does not.
fn escapes_needlessly(after_percent: &str) -> bool {
    after_percent
        .get(..2)
        .and_then(|hex| u8::from_str_radix(hex, 16).ok())
        .is_none_or(is_unreserved)
}
