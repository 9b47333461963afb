//! Looking up the names of records by id, and searching for records by what an administrator types.

mod matching;
mod names;

pub use matching::{MAX_RESULTS, search};
pub use names::{NamedRecord, RecordKind, names, owners_of_subjects};
