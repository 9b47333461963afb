//! What a caller asks of a list, and the statements that answer it.

use serde_json::{Value, json};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Postgres, QueryBuilder};

use super::order::{Column, Order};
use super::page::{Cursors, Page, Paging, PagingByCursor, PagingByNumber};
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Invalid, Result};
use crate::base::input::{Both, Field, FieldDoc, Input, Object, input, text};

const USUAL_PAGE_SIZE: u32 = 50;
const MAX_PAGE_SIZE: u32 = 300;

/// A kind of row that can be listed.
pub trait Listed: for<'r> FromRow<'r, PgRow> + Send + Unpin {
    /// A query for all of them. Conditions and the order refer to its output columns.
    const SELECT: &str;
    const ORDER: Order = Order::Ascending(&[Column::Time("inserted_at"), Column::Id("id")]);
    /// In SQL, where numbered pages have an order that a cursor could not follow quickly.
    const NUMBERED_ORDER: Option<&str> = None;
}

/// `SELECT <columns>` over all the rows of a kind, ready for conditions.
pub fn select<R: Listed>(columns: &str) -> Conditions {
    Conditions::on(format!("SELECT {columns} FROM ({}) r", R::SELECT))
}

input! {
    struct NumberChoice { page: Option<u32>, page_number: Option<u32>, page_size: Option<u32> }
}

input! {
    struct CursorChoice { limit: Option<u32>, starting_after: Option<Cursor> }
}

/// Not a `String`, whose limit a role's name can exceed once it is encoded.
struct Cursor(String);

impl Field for Cursor {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        text(value).map(Self)
    }

    fn schema() -> Value {
        json!({"type": "string", "description": "`paging.cursors.starting_after` of the page before"})
    }
}

enum Start {
    Page {
        number: u32,
        is_counted: bool,
    },
    /// At the first row, if there is no cursor.
    After(Option<Cursor>),
}

/// A list's query: the resource's filter, and a page.
pub struct Listing<F> {
    pub filter: F,
    start: Start,
    size: Option<u32>,
}

impl<F> Listing<F> {
    /// For a list whose callers read only its first page.
    pub fn largest_page_by_default(self) -> Self {
        Self {
            size: self.size.or(Some(MAX_PAGE_SIZE)),
            ..self
        }
    }

    /// Numbered pages for people. The totals reach only as far as the first row of the next page.
    pub fn uncounted(self, page_size: u32) -> Self {
        let number = if let Start::Page { number, .. } = self.start {
            number
        } else {
            1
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

    pub fn is_counted(&self) -> bool {
        matches!(
            self.start,
            Start::Page {
                is_counted: true,
                ..
            }
        )
    }

    /// The page that was asked for, of the rows that meet the conditions which `narrow` adds.
    pub async fn fetch<R: Listed>(
        &self,
        db: &mut PgConnection,
        narrow: impl Fn(&F, &mut Conditions),
    ) -> Result<Page<R>> {
        self.fetch_ordered(db, R::ORDER, narrow).await
    }

    pub async fn fetch_ordered<R: Listed>(
        &self,
        db: &mut PgConnection,
        order: Order,
        narrow: impl Fn(&F, &mut Conditions),
    ) -> Result<Page<R>> {
        let filtered = |columns| {
            let mut query = select::<R>(columns);
            narrow(&self.filter, &mut query);
            query.0
        };
        let size = self.size.unwrap_or(USUAL_PAGE_SIZE);
        match &self.start {
            Start::After(cursor) => {
                by_cursor(db, filtered("*"), order, cursor.as_ref(), size).await
            }
            Start::Page { number, is_counted } => {
                let mut total = None;
                if *is_counted {
                    total = Some(
                        filtered("count(*)")
                            .build_query_scalar()
                            .fetch_one(&mut *db)
                            .await?,
                    );
                }
                by_number(db, filtered("*"), order, *number, size, total).await
            }
        }
    }
}

async fn by_number<R: Listed>(
    db: &mut PgConnection,
    mut query: QueryBuilder<Postgres>,
    order: Order,
    page_number: u32,
    page_size: u32,
    counted: Option<i64>,
) -> Result<Page<R>> {
    let skipped = i64::from(page_number - 1) * i64::from(page_size);
    let mut entries = Vec::new();
    if counted.is_none_or(|total| skipped < total) {
        let order = R::NUMBERED_ORDER.map_or_else(|| order.sql(), str::to_owned);
        let limit = page_size + u32::from(counted.is_none());
        query
            .push(format!(" ORDER BY {order} LIMIT {limit} OFFSET "))
            .push_bind(skipped);
        // A plan that is kept for any values can walk a whole index for a rare one.
        entries = query
            .build_query_as()
            .persistent(counted.is_some())
            .fetch_all(db)
            .await?;
    }
    let total_entries = counted
        .unwrap_or(skipped + entries.len() as i64)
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

async fn by_cursor<R: Listed>(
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
    // An empty page keeps the caller's place, so that asking again later does not begin the list anew.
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

fn gives<Choice: Input>(query: &Object) -> bool {
    Choice::names_read(query)
        .into_iter()
        .any(|name| Cursor::read(query, name).is_ok())
}

fn at_least_one<const N: usize>(given: [(&str, Option<u32>); N]) -> Result<()> {
    match given.into_iter().find(|(_, value)| *value == Some(0)) {
        Some((field, _)) => Err(Error::invalid(field, "number", "must be at least 1")),
        None => Ok(()),
    }
}

impl<F: Input> Input for Listing<F> {
    fn read(query: &Object) -> Result<Self> {
        // A request that names a numbered page gets one, whatever else it has.
        let (filter, start, size) = if gives::<CursorChoice>(query) && !gives::<NumberChoice>(query)
        {
            let Both(
                filter,
                CursorChoice {
                    limit,
                    starting_after,
                },
            ) = Both::read(query)?;
            at_least_one([("limit", limit)])?;
            (filter, Start::After(starting_after), limit)
        } else {
            let Both(
                filter,
                NumberChoice {
                    page,
                    page_number,
                    page_size,
                },
            ) = Both::read(query)?;
            at_least_one([
                ("page", page),
                ("page_number", page_number),
                ("page_size", page_size),
            ])?;
            (
                filter,
                Start::Page {
                    number: page.or(page_number).unwrap_or(1),
                    is_counted: true,
                },
                page_size,
            )
        };
        Ok(Self {
            filter,
            start,
            size: size.map(|size| size.min(MAX_PAGE_SIZE)),
        })
    }

    fn fields() -> Vec<FieldDoc> {
        Both::<F, Both<NumberChoice, CursorChoice>>::fields()
    }

    fn names_read(query: &Object) -> Vec<&'static str> {
        let mut names = Both::<F, NumberChoice>::names_read(query);
        if !gives::<NumberChoice>(query) {
            names.extend(CursorChoice::names_read(query));
        }
        if u32::read(query, "page").is_ok() {
            names.retain(|name| *name != "page_number");
        }
        names
    }
}
