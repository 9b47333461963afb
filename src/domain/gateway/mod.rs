//! What each route of an API behind the gateway needs.

mod live;
mod rules;

pub use live::{LiveRules, read};
pub use rules::{Auth, Rule, Rules};
