//! Tokens of every kind: what is stored of them, and how they are presented and shown.

mod facts;
pub mod identity_scopes;
pub mod jwt;
mod locator;
pub mod pkce;
mod stored;
mod token;

pub use facts::{TokenFacts, TokenName, require_some_scope};
pub use locator::TokenLocator;
pub use stored::{StoredToken, TokenFilter, delete, find, list, revoke_for_user, revoke_for_users};
pub use token::{CLIENT_CREDENTIALS, Details, Person, Token};
