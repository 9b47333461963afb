//! Typed input. One declaration reads a JSON body, a form or a query, reports every bad field at
//! once, and describes itself to OpenAPI.

mod choice;
mod declared;
mod email;
mod field;
mod kinds;
mod near_miss;

pub(crate) use choice::choice;
pub use declared::{Both, FieldDoc, Flattened, Input, Member, from_json};
pub(crate) use declared::{input, wire_name};
pub use email::{Email, TypedEmail};
pub use field::{Field, Object, read_field, text};
pub use kinds::{Name, Patch, Verbatim};
pub use near_miss::misspelling;
