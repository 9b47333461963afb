//! One form for text that looks the same and is encoded differently, as keyboards and clipboards leave it.

use unicode_normalization::UnicodeNormalization;

/// Soft hyphens, zero-width spaces and marks of direction. The SQL function `canonical` has the same list.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{FEFF}')
}

/// Without the white space and the invisible characters around it.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// In NFC, with no invisible characters, and with plain spaces in the place of the other kinds.
pub fn canonical(text: &str) -> String {
    // Every exchange and approval brings its scopes through here.
    if text.is_ascii() {
        return text.into();
    }
    let plain = |c: char| {
        if c.is_whitespace() && !c.is_control() {
            ' '
        } else {
            c
        }
    };
    text.chars()
        .filter(|c| !is_invisible(*c))
        .map(plain)
        .nfc()
        .collect()
}

/// With each letter apart from its accents, as macOS sometimes writes them.
pub fn decomposed(text: &str) -> String {
    text.nfd().collect()
}

/// A name as it is compared: in lower case too, and with one apostrophe for the three that Ukrainians type.
pub fn fold(name: &str) -> String {
    canonical(&name.to_lowercase()).replace(['’', 'ʼ'], "'")
}

/// A number without what people put between its digits.
pub fn ungrouped(number: &str) -> String {
    let is_separator =
        |c: char| c.is_whitespace() || matches!(c, '-' | '‐'..='―' | '−' | '(' | ')');
    number
        .nfkc()
        .filter(|c| !is_invisible(*c) && !is_separator(*c))
        .collect()
}

/// In groups of four, to be read and typed.
pub fn grouped(code: &str, separator: char) -> String {
    let characters: Vec<char> = code.chars().collect();
    characters
        .chunks(4)
        .collect::<Vec<_>>()
        .join(&separator)
        .into_iter()
        .collect()
}
