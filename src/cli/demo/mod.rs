//! `serve --demo`: a sample eHealth in miniature, and what to try with it.

mod prepare;
mod seed;

pub use prepare::{Demo, add_defaults};
pub(crate) use prepare::{MARKS, prepare};

pub use crate::web::pages::demo::CALLBACK;
