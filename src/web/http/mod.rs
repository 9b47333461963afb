//! HTTP plumbing that every interface shares: the listener, the per-request pipeline, input
//! decoding and the reply envelope.

pub mod challenge;
mod client_address;
pub mod decode;
pub mod envelope;
pub mod extract;
pub mod headers;
pub mod listener;
mod memory;
pub mod pipeline;
pub mod request;
pub mod unknown_fields;
