//! Parsing the parts of a signature. Nothing here decides whom to trust.
//!
//! Certificates are parsed by `x509-cert`. The other structures are declared here for the `der`
//! crate, because `cms` sorts the signed attributes, which must be hashed as they arrived, and
//! `x509-ocsp` and `x509-tsp` need an older `der`.

mod asn1;
mod certificate;
mod certificate_status;
mod crl;
mod ocsp;
mod signed_data;
mod signer_info;
mod time_stamp;

pub use certificate::Certificate;
pub use certificate_status::{CertificateStatus, StatusStatement};
pub use crl::Crl;
pub use ocsp::OcspReply;
pub use signed_data::{SignedData, bundle_members};
pub use time_stamp::TimeStampToken;
