//! The components that pages are built from. Most have a template of the same name in
//! `templates/console`.

mod cell;
mod checklist;
mod failure;
mod field;
mod filter;
mod form;
mod merge;
mod names;
mod plot;
mod preview;
mod scope_picker;
mod table;
mod view;
mod warning;

pub use cell::{Cell, Link};
pub use checklist::{Checklist, ChecklistItem};
pub use failure::Failure;
pub use field::{Control, FormField, PASSWORD};
pub use filter::{Filter, is_export, preview_listing};
pub use form::{Form, is_stale};
pub use names::{Names, kind_name, link_to, may_see};
pub use plot::{Plot, Ranking};
pub use preview::preview_table;
pub use scope_picker::ScopePicker;
pub use table::Table;
pub use view::{Block, View};
