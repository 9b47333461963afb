//! Which keys are trusted: the operator's trust folder, the chain from a certificate to that
//! folder, and the revocation status of each link.

mod chain;
mod folder;
mod status;

pub use chain::Validation;
pub use folder::TrustFolder;
