//! Recognising a message by its English text, whatever its arguments were.

use Piece::{Argument, Text};

/// The English of every message that is looked up at run time.
pub const PATTERNS: &[Pattern] = &include!(concat!(env!("OUT_DIR"), "/patterns.rs"));

pub struct Pattern {
    pub id: &'static str,
    pub pieces: &'static [Piece],
}

pub enum Piece {
    Text(&'static str),
    Argument(&'static str),
}

/// Each argument's name, and the text that stood in its place.
pub type Captures<'a> = Vec<(&'static str, &'a str)>;

/// Returns the id and the arguments of the message in `family` that reads as `english`.
pub fn recognise<'a>(family: &str, english: &'a str) -> Option<(&'static str, Captures<'a>)> {
    let prefix = format!("{family}-");
    PATTERNS
        .iter()
        .filter(|pattern| pattern.id.starts_with(&prefix))
        .filter_map(|pattern| Some((pattern.id, capture(pattern.pieces, english)?)))
        // The most specific pattern leaves the least text to its arguments.
        .min_by_key(|(_, captures)| captures.iter().map(|(_, text)| text.len()).sum::<usize>())
}

fn capture<'a>(pieces: &[Piece], text: &'a str) -> Option<Captures<'a>> {
    match pieces {
        [] => text.is_empty().then(Vec::new),
        [Text(expected), rest @ ..] => capture(rest, text.strip_prefix(expected)?),
        [Argument(name), rest @ ..] => (0..=text.len()).find_map(|length| {
            let (value, remainder) = text.split_at_checked(length)?;
            let mut captures = capture(rest, remainder)?;
            captures.push((name, value));
            Some(captures)
        }),
    }
}
