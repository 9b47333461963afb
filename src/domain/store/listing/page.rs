//! One page of a list, and how to get the next.

use serde::Serialize;
use utoipa::ToSchema;

pub struct Page<T> {
    pub entries: Vec<T>,
    pub paging: Paging,
}

/// By cursor only for a request with `limit` or `starting_after`, and with no page number or size.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Paging {
    ByNumber(PagingByNumber),
    ByCursor(PagingByCursor),
}

#[derive(Serialize, ToSchema)]
pub struct PagingByNumber {
    pub page_number: u32,
    pub page_size: u32,
    pub total_entries: u64,
    pub total_pages: u64,
}

#[derive(Serialize, ToSchema)]
pub struct PagingByCursor {
    pub limit: u32,
    pub has_more: bool,
    pub cursors: Cursors,
}

#[derive(Serialize, ToSchema)]
pub struct Cursors {
    /// Send it back for the entries after these. Null if the list is empty.
    #[schema(required = true)]
    pub starting_after: Option<String>,
}
