//! Exports a list as a CSV file.

mod columns;
mod download;
mod text;

pub use download::download;
