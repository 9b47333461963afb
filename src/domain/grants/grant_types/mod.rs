//! One file for each grant type. A new one implements `Grant`, and gets a line in `list.rs`.

mod authorization_code;
mod client_credentials;
mod list;
mod refresh_token;

pub use authorization_code::Exchange;
pub use refresh_token::Refresh;
