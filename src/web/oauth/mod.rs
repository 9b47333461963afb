//! The standard endpoints, for stock OAuth and OpenID Connect libraries.

mod backchannel;
pub mod discovery;
pub mod metadata;
mod token_request;
pub mod tokens;
pub mod user_info;
mod wire;

pub use backchannel::send_logout_notices;
pub use wire::{END_SESSION_PATH, ResponseMode, error_description};
