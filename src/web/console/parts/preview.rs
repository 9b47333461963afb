//! The start of a list, on the page of the record that it is about.

use serde_json::json;

use super::cell::Link;
use super::filter::first_few;
use super::table::Table;
use crate::base::error::Result;
use crate::base::input::Input;
use crate::domain::store::listing::Listing;
use crate::web::console::context::Context;
use crate::web::console::paths;

/// The first rows of the page at `list`, filtered by one field. `None` if this administrator may not open that page.
pub async fn preview_of<F: Input, Rows: Future<Output = Result<Table>>>(
    c: &Context,
    title: &'static str,
    list: &str,
    (field, value): (&str, impl ToString),
    table: impl FnOnce(Listing<F>) -> Rows,
) -> Result<Option<Table>> {
    if !c.may_open(list) {
        return Ok(None);
    }
    let value = value.to_string();
    let whole_list = Link::new(c.t.show_all, paths::with(list, field, &value));
    let listing = first_few(json!({field: value}))?;
    let table = table(listing).await?;
    Ok(Some(table.preview(title, value.parse().ok(), whole_list)))
}
