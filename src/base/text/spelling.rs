//! Normalises text that looks the same but is encoded differently, as typed or pasted text often
//! is.

use unicode_normalization::UnicodeNormalization;

/// Soft hyphens, zero-width spaces and marks of direction. The SQL function `canonical` has the
/// same list.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{FEFF}'
        | '\u{200B}'..='\u{200F}'
        | '\u{202A}'..='\u{202E}'
        | '\u{2060}'..='\u{2069}')
}

/// Removes the white space and the invisible characters around `text`.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// Converts to NFC, removes invisible characters, and turns every kind of space into a plain one.
pub fn canonical(text: &str) -> String {
    // The fast path matters: the scopes of every code exchange and approval pass through here.
    if text.is_ascii() {
        return text.into();
    }
    let to_plain_space = |c: char| {
        if c.is_whitespace() && !c.is_control() {
            ' '
        } else {
            c
        }
    };
    text.chars()
        .filter(|c| !is_invisible(*c))
        .map(to_plain_space)
        .nfc()
        .collect()
}

/// Converts to NFD, which separates letters from their accents, as macOS sometimes does.
pub fn decomposed(text: &str) -> String {
    text.nfd().collect()
}

/// The form in which names are compared: canonical, in lower case, and with one apostrophe for the
/// three that Ukrainians type.
pub fn fold(name: &str) -> String {
    canonical(&name.to_lowercase()).replace(['’', 'ʼ'], "'")
}

/// Removes the spaces, dashes and brackets that people put between the digits of a number.
pub fn strip_separators(number: &str) -> String {
    let is_separator =
        |c: char| c.is_whitespace() || matches!(c, '-' | '‐'..='―' | '−' | '(' | ')');
    number
        .nfkc()
        .filter(|c| !is_invisible(*c) && !is_separator(*c))
        .collect()
}

/// Splits a code into groups of four characters, which are easier to read and type.
pub fn in_groups_of_four(code: &str, separator: char) -> String {
    let characters: Vec<char> = code.chars().collect();
    let groups: Vec<&[char]> = characters.chunks(4).collect();
    groups.join(&separator).into_iter().collect()
}
