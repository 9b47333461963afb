//! Languages and their texts, which come from the Fluent files in `locales/`.
//!
//! `build/` is part of the build script, and generates the code that this module includes.

mod bundle;
mod language;
mod pattern;
mod texts;

pub use language::Language;
pub use texts::Texts;
