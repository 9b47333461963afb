//! Qualified electronic signatures: who signed a document, and whether their certificate is
//! trusted.
//!
//! `formats` parses, `math` checks one signature against one key, and `trust` decides which keys
//! are trusted. Nothing here knows of users or of the database; the logins that use signatures are
//! in `domain::login`.

mod formats;
mod in_process;
mod math;
mod oid;
mod remote;
mod report;
mod signed_content;
mod trust;
mod verified;
mod verifier;

pub(crate) use report::Report;
pub use signed_content::SignedContent;
pub(crate) use verified::{CLOCK_SKEW, Signer, TimeStamp, Verified};
pub(crate) use verifier::Verifier;
#[cfg(feature = "fuzz")]
pub use {in_process::verify, trust::TrustFolder};
