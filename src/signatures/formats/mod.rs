//! Reading what a signature is made of. Nothing here decides whom to believe.
//!
//! Certificates are `x509-cert`'s. The rest is declared here for the `der` crate, since `cms` sorts the signed
//! attributes, which must be hashed as they arrived, and `x509-ocsp` and `x509-tsp` are for an older `der`.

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
pub use signed_data::{SignedData, bundled};
pub use statement::{Standing, Statement};
pub use time_stamp::TimeStampToken;
