//! Confidants: people who act for a patient.

mod acting;
mod changes;
mod mirror;
mod relationship;

pub use acting::{Confidant, Confidants, RepresentedPatient};
pub use changes::{NewRelationship, RelationshipChanges, create, delete, update, upsert};
pub use mirror::{Mirror, RegisteredConfidant};
pub use relationship::{
    Relationship, RelationshipFilter, RelationshipState, Standing, VerificationStatus, find, list,
};
