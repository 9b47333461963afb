//! The paging parameters of a list request, and the SQL that fetches the page.

use serde_json::{Value, json};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Postgres, QueryBuilder};

use super::order::{Column, Order};
use super::page::{Cursors, Page, Paging, PagingByCursor, PagingByNumber};
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Invalid, Result};
use crate::base::input::{Both, Field, FieldDoc, Input, Object, input, text};

const DEFAULT_PAGE_SIZE: u32 = 50;
const MAX_PAGE_SIZE: u32 = 300;

/// A kind of row that can be listed.
pub trait Listed: for<'r> FromRow<'r, PgRow> + Send + Unpin {
    /// A query for all the rows. Conditions and the order refer to its output columns.
    const SELECT: &str;
    const ORDER: Order = Order::Ascending(&[Column::Time("inserted_at"), Column::Id("id")]);
    /// An `ORDER BY` clause that replaces `ORDER` for numbered pages. It is for an order that would
    /// be too slow to follow with a cursor.
    const NUMBERED_ORDER: Option<&str> = None;
    /// A quicker query for the number of all the rows, if counting `SELECT` is slow.
    const COUNT_ALL: Option<&str> = None;
}

/// `SELECT <columns>` over all the rows of a kind, ready for conditions.
pub fn select<R: Listed>(columns: &str) -> Conditions {
    Conditions::on(format!("SELECT {columns} FROM ({}) r", R::SELECT))
}

input! {
    struct NumberParams {
        page: Option<u32>,
        page_number: Option<u32>,
        page_size: Option<u32>,
    }
}

input! {
    struct CursorParams {
        limit: Option<u32>,
        starting_after: Option<Cursor>,
    }
}

/// A cursor is not read as a `String`, because an encoded role name can exceed that type's length
/// limit.
struct Cursor(String);

impl Field for Cursor {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        text(value).map(Self)
    }

    fn schema() -> Value {
        json!({
            "type": "string",
            "description": "`paging.cursors.starting_after` of the page before",
        })
    }
}

enum Start {
    Page {
        number: u32,
        is_counted: bool,
    },
    /// After the cursor, or at the first row if there is no cursor.
    After(Option<Cursor>),
}

/// The query string of a list request: the resource's filter, and which page is wanted.
pub struct Listing<F> {
    pub filter: F,
    start: Start,
    size: Option<u32>,
}

impl<F> Listing<F> {
    /// Makes the maximum page size the default, for a list whose callers read only its first page.
    pub fn largest_page_by_default(self) -> Self {
        Self {
            size: self.size.or(Some(MAX_PAGE_SIZE)),
            ..self
        }
    }

    /// Switches to numbered pages without a `count(*)`, for the console. The totals then count only
    /// as far as the first row of the next page, which is enough to tell whether there is one.
    pub fn uncounted(self, page_size: u32) -> Self {
        let number = match self.start {
            Start::Page { number, .. } => number,
            Start::After(_) => 1,
        };
        Self {
            size: Some(page_size),
            start: Start::Page {
                number,
                is_counted: false,
            },
            ..self
        }
    }

    /// Switches to paging by cursor, for an export that reads the whole list.
    pub fn batch(self, size: u32, after: Option<String>) -> Self {
        Self {
            size: Some(size),
            start: Start::After(after.map(Cursor)),
            ..self
        }
    }

    pub fn is_counted(&self) -> bool {
        matches!(
            self.start,
            Start::Page {
                is_counted: true,
                ..
            }
        )
    }

    /// False if the request has a cursor that is not of this order.
    pub fn can_follow(&self, order: Order) -> bool {
        match &self.start {
            Start::After(Some(Cursor(cursor))) => {
                let unused_query = &mut QueryBuilder::new("");
                order.start_after(cursor, unused_query).is_ok()
            }
            _ => true,
        }
    }

    /// Fetches the requested page of the rows that meet the conditions which `apply_filter` adds.
    pub async fn fetch<R: Listed>(
        &self,
        db: &mut PgConnection,
        apply_filter: impl Fn(&F, &mut Conditions),
    ) -> Result<Page<R>> {
        self.fetch_ordered(db, R::ORDER, apply_filter).await
    }

    pub async fn fetch_ordered<R: Listed>(
        &self,
        db: &mut PgConnection,
        order: Order,
        apply_filter: impl Fn(&F, &mut Conditions),
    ) -> Result<Page<R>> {
        let filtered = |columns| {
            let mut query = select::<R>(columns);
            apply_filter(&self.filter, &mut query);
            query
        };
        let size = self.size.unwrap_or(DEFAULT_PAGE_SIZE);
        match &self.start {
            Start::After(cursor) => {
                fetch_by_cursor(db, filtered("*").0, order, cursor.as_ref(), size).await
            }
            Start::Page { number, is_counted } => {
                let total = if *is_counted {
                    let count = filtered("count(*)");
                    let mut count = match R::COUNT_ALL {
                        Some(quicker) if count.is_empty() => QueryBuilder::new(quicker),
                        _ => count.0,
                    };
                    Some(count.build_query_scalar().fetch_one(&mut *db).await?)
                } else {
                    None
                };
                fetch_by_number(db, filtered("*").0, order, *number, size, total).await
            }
        }
    }
}

async fn fetch_by_number<R: Listed>(
    db: &mut PgConnection,
    mut query: QueryBuilder<Postgres>,
    order: Order,
    page_number: u32,
    page_size: u32,
    total: Option<i64>,
) -> Result<Page<R>> {
    let offset = i64::from(page_number - 1) * i64::from(page_size);
    let mut entries = Vec::new();
    if total.is_none_or(|total| offset < total) {
        let order = R::NUMBERED_ORDER.map_or_else(|| order.sql(), str::to_owned);
        // Without a count, one extra row shows whether there is a next page.
        let limit = page_size + u32::from(total.is_none());
        query
            .push(format!(" ORDER BY {order} LIMIT {limit} OFFSET "))
            .push_bind(offset);
        // An uncounted query is not kept as a prepared statement, because its generic plan could
        // scan a whole index in search of a rare value.
        entries = query
            .build_query_as()
            .persistent(total.is_some())
            .fetch_all(db)
            .await?;
    }

    let total_entries = total
        .unwrap_or(offset + entries.len() as i64)
        .unsigned_abs();
    entries.truncate(page_size as usize);
    let total_pages = total_entries.div_ceil(page_size.into()).max(1);
    let paging = PagingByNumber {
        page_number,
        page_size,
        total_entries,
        total_pages,
    };
    Ok(Page {
        entries,
        paging: Paging::ByNumber(paging),
    })
}

async fn fetch_by_cursor<R: Listed>(
    db: &mut PgConnection,
    mut query: QueryBuilder<Postgres>,
    order: Order,
    cursor: Option<&Cursor>,
    limit: u32,
) -> Result<Page<R>> {
    if let Some(Cursor(cursor)) = cursor {
        order.start_after(cursor, &mut query)?;
    }
    query.push(format!(" ORDER BY {} LIMIT {}", order.sql(), limit + 1));

    let mut rows = query.build().persistent(false).fetch_all(db).await?;
    let has_more = rows.len() > limit as usize;
    rows.truncate(limit as usize);

    // An empty page returns the caller's own cursor, so that asking again later does not restart
    // the list.
    let starting_after = match rows.last() {
        Some(last) => Some(order.cursor_at(last)?),
        None => cursor.map(|Cursor(cursor)| cursor.clone()),
    };
    let entries = rows.iter().map(R::from_row).collect::<sqlx::Result<_>>()?;
    let paging = PagingByCursor {
        limit,
        has_more,
        cursors: Cursors { starting_after },
    };
    Ok(Page {
        entries,
        paging: Paging::ByCursor(paging),
    })
}

/// Whether the query string has a value for any of the fields of `Params`.
fn has_any<Params: Input>(query: &Object) -> bool {
    Params::names_read(query)
        .into_iter()
        .any(|name| Cursor::read(query, name).is_ok())
}

fn ensure_not_zero<const N: usize>(params: [(&str, Option<u32>); N]) -> Result<()> {
    match params.into_iter().find(|(_, value)| *value == Some(0)) {
        Some((field, _)) => Err(Error::invalid(field, "number", "must be at least 1")),
        None => Ok(()),
    }
}

impl<F: Input> Input for Listing<F> {
    fn read(query: &Object) -> Result<Self> {
        // A request with any parameter of numbered paging gets a numbered page, even if it also has
        // a cursor.
        if has_any::<CursorParams>(query) && !has_any::<NumberParams>(query) {
            let Both(filter, params) = Both::<F, CursorParams>::read(query)?;
            ensure_not_zero([("limit", params.limit)])?;
            return Ok(Self {
                filter,
                start: Start::After(params.starting_after),
                size: params.limit.map(|size| size.min(MAX_PAGE_SIZE)),
            });
        }

        let Both(filter, params) = Both::<F, NumberParams>::read(query)?;
        ensure_not_zero([
            ("page", params.page),
            ("page_number", params.page_number),
            ("page_size", params.page_size),
        ])?;
        Ok(Self {
            filter,
            start: Start::Page {
                number: params.page.or(params.page_number).unwrap_or(1),
                is_counted: true,
            },
            size: params.page_size.map(|size| size.min(MAX_PAGE_SIZE)),
        })
    }

    fn fields() -> Vec<FieldDoc> {
        Both::<F, Both<NumberParams, CursorParams>>::fields()
    }

    fn names_read(query: &Object) -> Vec<&'static str> {
        let mut names = Both::<F, NumberParams>::names_read(query);
        if !has_any::<NumberParams>(query) {
            names.extend(CursorParams::names_read(query));
        }
        if u32::read(query, "page").is_ok() {
            names.retain(|name| *name != "page_number");
        }
        names
    }
}
