//! Filtering and paging, by number or by cursor.

mod order;
mod page;
mod query;

pub use order::{Column, Order};
pub use page::{Page, Paging};
pub use query::{Listed, Listing, select};
