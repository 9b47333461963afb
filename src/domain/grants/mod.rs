//! What a client does in its own name: exchange a code, refresh, get a token for itself, and look at or revoke its
//! own tokens.
//!
//! eHealth's `/oauth/tokens` and the standard endpoints are two doors to these rules. A grant reads once and
//! writes once; the write is a single statement, so a refusal spends nothing.

mod client_credentials;
mod exchange;
mod introspection;
mod issuance;
mod lookup;
mod refresh;
mod request;
mod scope_lists;
mod service;

pub use client_credentials::ClientCredentials;
pub use exchange::Exchange;
pub use introspection::OwnToken;
pub use request::{GrantRequest, GrantType};
pub use service::{GrantSettings, Grants};
