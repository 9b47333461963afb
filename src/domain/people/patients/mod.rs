//! Patients, as the register of persons knows them: who they are, their age and legal capacity, and
//! their confidants.
//!
//! The register may be slow, so whatever asks it takes no database connection as an argument. Call
//! it while holding none.

mod capacity;
mod first_user;
pub mod register;
mod registration;
mod service;
mod signers;

pub use capacity::Capacity;
pub use first_user::PATIENT_ROLE;
pub use service::Patients;
pub use signers::Signatory;
