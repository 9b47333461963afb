//! Parsing the parts of a signature. Nothing here decides whom to trust.
//!
//! Certificates are parsed by `x509-cert`. The other structures are declared here for the `der`
//! crate, because `cms` sorts the signed attributes, which must be hashed as they arrived, and
//! `x509-ocsp` and `x509-tsp` need an older `der`.

mod asn1;
mod certificate;
mod crl;
mod ocsp;
mod signed_data;
mod signer_info;
mod statement;
mod time_stamp;

pub use certificate::Certificate;
pub use crl::Crl;
pub use ocsp::OcspReply;
pub use signed_data::{SignedData, bundle_members};
pub use statement::{CertificateStatus, StatusStatement};
pub use time_stamp::TimeStampToken;
