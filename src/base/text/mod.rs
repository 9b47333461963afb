//! Text as people type it, save it and paste it.

pub mod shell;
pub mod spelling;
pub mod text_file;
