//! The part of the build script that turns `locales/` into code. It is not in the library.

mod catalog;
mod generate;

pub use generate::embed_locales;
