//! The access decision: may this broker, this client and this user make this call?
//!
//! The service's own routes, the gateway and the Kong plugin's routes all come here. The facts are
//! read, or confirmed unchanged, after the request arrived, so no answer is stale outside the
//! outage grace.

mod admin_mfa;
mod administrators;
pub mod cache;
mod confidant_logins;
mod decision;
mod facts;
mod gateway_checks;
pub mod gateway_rules;
mod grace;
mod identify;
mod lookup;
pub mod service_keys;
mod shared_keys;
mod token_binding;

pub use admin_mfa::AdminMfa;
pub use confidant_logins::ConfidantCheck;
pub use decision::Caller;
pub use gateway_checks::{Allowed, CallCredentials};
pub use grace::{CacheSettings, Freshness};
pub use identify::Access;
pub use shared_keys::SharedKeys;
pub use token_binding::TokenBinding;
