//! HTTP plumbing that knows no feature.

pub mod decode;
pub mod envelope;
pub mod extract;
pub mod headers;
pub mod listener;
pub mod metrics;
pub mod operation;
pub mod pipeline;
pub mod request;
pub mod unread;
