//! A connection is a client's set-up with one consumer: its own secret and its own redirect URIs.

mod connection;
mod consumers;
mod redirect_uris;
mod secrets;

pub use connection::{
    Connection, ConnectionFilter, delete, find, list, replace_redirect_uris,
    set_backchannel_logout_uri,
};
pub use consumers::is_public_origin;
pub use consumers::{Consumer, consumers, consumers_of_all};
pub use redirect_uris::{OnlyRedirectUris, RedirectUris};
pub use secrets::{ConnectionWithSecret, Overlap, SecretRecipient, connect, rotate_secret};
