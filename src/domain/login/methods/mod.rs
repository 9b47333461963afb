//! The ways in which a user proves who they are.

pub mod opaque_jwt;
pub mod otp;
pub mod passkey;
pub mod password;
pub mod signature;
pub mod signature_nonce;
mod signed_account;
pub mod signed_in_browser;
pub mod sms_code;
pub mod vouched;
