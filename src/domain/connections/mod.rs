//! A connection links a client to one consumer, which is its MIS or the client itself. Each
//! connection has its own secret and redirect URIs.

mod connection;
mod consumers;
mod redirect_uris;
mod secrets;

pub use connection::{
    Connection, ConnectionFilter, delete, find, list, replace_redirect_uris,
    set_backchannel_logout_uri,
};
pub use consumers::{Consumer, consumers, consumers_of_all, is_public_origin};
pub use redirect_uris::{OnlyRedirectUris, RedirectUris};
pub use secrets::{
    ConnectionWithSecret, NoSecret, SecretOverlap, SecretRecipient, connect, rotate_secret,
};
