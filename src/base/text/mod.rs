//! Text helpers: Unicode normalisation, reading text files and shell quoting.

pub mod shell;
pub mod spelling;
pub mod text_file;
