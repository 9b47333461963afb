//! The languages that people are addressed in.

mod language;

pub use language::Language;
