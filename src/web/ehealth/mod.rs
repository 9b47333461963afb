//! eHealth's own API dialect, which an MIS, the auth front end and a patient's app call.

pub mod annex;
pub mod approvals;
pub mod clients;
pub mod connections;
pub mod factors;
pub mod login;
pub mod phone_codes;
pub mod recovery;
pub mod sign_up;
pub mod signatures;
pub mod tokens;
pub mod user;
