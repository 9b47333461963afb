//! Qualified electronic signatures: who signed this, and may they be believed?
//!
//! `formats` reads, `math` checks one signature against one key, and `trust` decides whose keys count. Nothing here
//! knows of users or of the database; the logins that rest on it are in `login`.

mod endpoint;
mod formats;
mod in_process;
mod math;
mod oid;
mod report;
mod signed_content;
mod trust;
mod verified;
mod verifier;

pub(crate) use report::Report;
pub use signed_content::SignedContent;
pub(crate) use verified::{CLOCK_SKEW, TimeStamp, Verified};
pub(crate) use verifier::Verifier;
#[cfg(feature = "fuzz")]
pub use {in_process::verify, trust::TrustFolder};
