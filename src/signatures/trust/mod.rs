//! Whose keys count: the operator's folder, the chain from a certificate to it, and each link's status.

mod chain;
mod folder;
mod status;

pub use chain::Validation;
pub use folder::TrustFolder;
