//! Reading the files that operators write, however their editor saved them.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;

/// The characters that [`decode`] leaves in place of bytes that are not text.
pub const GARBLED: [char; 2] = ['\u{fffd}', '\0'];

pub fn read(path: &Path) -> Result<String, String> {
    let bytes =
        std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let text = decode(&bytes);
    // A comment in a legacy code page is harmless; a value in one would be misread.
    let is_garbled = |line: &str| {
        line.split('#')
            .next()
            .is_some_and(|code| code.contains(GARBLED))
    };
    match text.lines().position(is_garbled) {
        Some(index) => Err(format!(
            "{}: line {}: not UTF-8; save the file as UTF-8",
            path.display(),
            index + 1
        )),
        None => Ok(text.split_inclusive('\n').map(with_plain_spaces).collect()),
    }
}

/// Decodes UTF-8 or UTF-16, and turns every kind of line ending into `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let guessed = match bytes {
        [0, _, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    // A byte-order mark, if there is one, overrules the guess.
    let (text, _, _) = Encoding::decode(guessed, bytes);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// An error message begins with the line number.
pub fn parse_yaml<T: DeserializeOwned>(yaml: &str) -> Result<T, String> {
    serde_saphyr::from_str(yaml).map_err(|error| {
        let line = error.location().map_or(1, |location| location.line());
        format!("line {line}: {}", error.without_snippet())
    })
}

/// Replaces the no-break spaces that text pasted from a web page brings. Those after the first
/// quote of a line are kept, because they may be intended.
fn with_plain_spaces(line: &str) -> String {
    let (bare, quoted) = line.split_at(line.find(['"', '\'']).unwrap_or(line.len()));
    bare.replace('\u{a0}', " ") + quoted
}
