//! Confidants: people who act for a patient.

mod acting;
pub mod relationship;

pub use acting::{Confidants, Ward};
