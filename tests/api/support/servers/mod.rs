//! Small servers on loopback, in the place of the services that Mithril calls.

pub mod forms;
pub mod link;
pub mod register;
pub mod sms;
pub mod smtp;
pub mod verifier;
