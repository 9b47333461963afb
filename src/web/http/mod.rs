//! HTTP plumbing that knows no door: the listener, what happens around a request, its input and its envelope.

pub mod challenge;
mod client_address;
pub mod decode;
pub mod envelope;
pub mod extract;
pub mod headers;
pub mod listener;
pub mod pipeline;
pub mod request;
pub mod unknown_fields;
