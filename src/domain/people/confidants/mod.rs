//! Confidants: people who act for a patient.

mod acting;
mod relationship;

pub use acting::{Confidant, Confidants, RepresentedPatient};
pub use relationship::{
    NewRelationship, Relationship, RelationshipChanges, RelationshipFilter, Standing,
    VerificationStatus, create, delete, find, list, update,
};
