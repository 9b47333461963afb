//! The first rows of a list, shown on the page of a related record.

use serde_json::json;

use super::cell::Link;
use super::filter::preview_listing;
use super::table::Table;
use crate::base::error::Result;
use crate::base::input::Input;
use crate::domain::store::listing::Listing;
use crate::web::console::context::Context;
use crate::web::console::paths;

/// The first rows of the page at `list_path`, filtered by one field. `None` if this administrator
/// may not open that page.
pub async fn preview_table<F: Input, Rows: Future<Output = Result<Table>>>(
    c: &Context,
    title: &'static str,
    list_path: &str,
    (field, value): (&str, impl ToString),
    table: impl FnOnce(Listing<F>) -> Rows,
) -> Result<Option<Table>> {
    if !c.may_open(list_path) {
        return Ok(None);
    }
    let value = value.to_string();
    let whole_list = Link::new(c.t.show_all, paths::with_param(list_path, field, &value));
    let listing = preview_listing(json!({field: value}))?;
    let table = table(listing).await?;
    Ok(Some(table.preview(title, value.parse().ok(), whole_list)))
}
