//! The one error type, and every reason to refuse a request.

mod error_type;
mod reasons;

pub use error_type::{Error, Invalid, Result};
pub use reasons::Reason;
