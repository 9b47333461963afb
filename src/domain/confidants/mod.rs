//! Confidants: people who act for a patient.

mod acting;
mod relationship;

pub use acting::{Confidants, Ward};
pub use relationship::{
    NewRelationship, Relationship, RelationshipChanges, RelationshipFilter, create, delete, find, list,
    update,
};
