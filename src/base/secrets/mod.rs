//! Keeping secrets out of logs and out of the database: digests, encryption and masking.

pub mod masking;
mod master_key;
mod secret;

pub use master_key::MasterKey;
pub(crate) use master_key::WRONG_KEY;
pub use secret::{Digest, Secret, base64url};
