//! `serve --demo`: a sample eHealth in miniature, and what to try with it.

mod prepare;
mod seed;

pub(crate) use prepare::prepare;
pub use prepare::{Demo, add_defaults};

pub use crate::web::pages::demo::CALLBACK;
