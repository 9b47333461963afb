//! What a client does in its own name: get tokens by a grant, and introspect or revoke them.
//!
//! eHealth's `/oauth/tokens` and the standard endpoints both come here. A grant reads once and
//! writes once, and the write is a single statement, so a refusal spends nothing. Whatever else
//! can fail comes before that write, so a 503 spends nothing either.

mod contention;
mod dispatch;
mod grant_types;
mod introspection;
mod issuance;
mod lookup;
mod scope_list_cache;
mod service;

pub use dispatch::{ByGrantType, GrantRequest, GrantType, GrantTypeField, TokenRequest};
pub use grant_types::{Exchange, Refresh};
pub use introspection::OwnTokenRequest;
pub use service::{GrantSettings, Grants, IdToken};
