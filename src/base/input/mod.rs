//! Typed input. One declaration reads a JSON body, a form or a query, reports every bad field at
//! once, and describes itself to OpenAPI.

mod choice;
mod email;
mod field;
mod field_types;
mod input_macro;
mod near_miss;

pub(crate) use choice::choice;
pub use email::{Email, TypedEmail};
pub use field::{Field, Object, read_field, text};
pub use field_types::{Name, Patch, Verbatim};
pub use input_macro::{Both, FieldDoc, Flattened, Input, Member, from_json};
pub(crate) use input_macro::{input, wire_name};
pub use near_miss::misspelling;
