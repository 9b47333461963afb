//! `serve --demo`: a sample eHealth in miniature, and what to try with it.

mod prepare;
mod seed;
mod signing_key;

pub(crate) use prepare::prepare;
pub use prepare::{Demo, add_defaults};
pub(crate) use signing_key::prepare as prepare_signing_key;

pub use crate::web::demo::CALLBACK;
