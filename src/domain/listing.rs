//! Filtering and paging.

use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection};
use utoipa::ToSchema;

use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::input::{Both, Field, FieldDoc, Input, Object, input};

const USUAL_PAGE_SIZE: u32 = 50;
const MAX_PAGE_SIZE: u32 = 300;

/// A kind of row that can be listed.
pub trait Listed: for<'r> FromRow<'r, PgRow> + Send + Unpin {
    /// A query for all of them. Conditions and the order refer to its output columns.
    const SELECT: &str;
    const ORDER: &str = "inserted_at, id";
}

/// `SELECT <columns>` over all the rows of a kind, ready for conditions.
pub fn select<R: Listed>(columns: &str) -> Conditions {
    Conditions::on(format!("SELECT {columns} FROM ({}) r", R::SELECT))
}

pub struct Page<T> {
    pub entries: Vec<T>,
    pub paging: Paging,
}

#[derive(Serialize, ToSchema)]
pub struct Paging {
    pub page_number: u32,
    pub page_size: u32,
    pub total_entries: u64,
    pub total_pages: u64,
}

input! {
    struct PageChoice { page: Option<u32>, page_number: Option<u32>, page_size: Option<u32> }
}

/// A list's query: the resource's filter, and a page.
pub struct Listing<F> {
    pub filter: F,
    number: u32,
    size: Option<u32>,
    is_counted: bool,
}

impl<F> Listing<F> {
    /// For a list whose callers read only its first page.
    pub fn largest_page_by_default(self) -> Self {
        Self { size: self.size.or(Some(MAX_PAGE_SIZE)), ..self }
    }

    /// Takes a time that does not grow with the table. Its totals reach only as far as the first row of the next page.
    pub fn uncounted(self, page_size: u32) -> Self {
        Self { size: Some(page_size), is_counted: false, ..self }
    }

    pub fn is_counted(&self) -> bool {
        self.is_counted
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
        order: &'static str,
        narrow: impl Fn(&F, &mut Conditions),
    ) -> Result<Page<R>> {
        let filtered = |columns| {
            let mut query = select::<R>(columns);
            narrow(&self.filter, &mut query);
            query.0
        };
        let asked_size = self.size.unwrap_or(USUAL_PAGE_SIZE);
        let page_size = if self.is_counted { asked_size.min(MAX_PAGE_SIZE) } else { asked_size };
        let skipped = i64::from(self.number - 1) * i64::from(page_size);
        let mut counted: Option<i64> = None;
        if self.is_counted {
            counted = Some(filtered("count(*)").build_query_scalar().fetch_one(&mut *db).await?);
        }
        let mut entries = Vec::new();
        if counted.is_none_or(|total| skipped < total) {
            let (mut query, limit) = (filtered("*"), page_size + u32::from(!self.is_counted));
            query.push(format!(" ORDER BY {order} LIMIT {limit} OFFSET ")).push_bind(skipped);
            // A plan that is kept for any values can walk a whole index for a rare one.
            entries = query.build_query_as().persistent(self.is_counted).fetch_all(db).await?;
        }
        let total = counted.unwrap_or(skipped + entries.len() as i64);
        entries.truncate(page_size as usize);

        let total_entries = total.unsigned_abs();
        let total_pages = total_entries.div_ceil(page_size.into()).max(1);
        Ok(Page {
            entries,
            paging: Paging { page_number: self.number, page_size, total_entries, total_pages },
        })
    }
}

impl<F: Input> Input for Listing<F> {
    fn read(query: &Object) -> Result<Self> {
        let Both(filter, choice) = Both::<F, PageChoice>::read(query)?;
        let given =
            [("page", choice.page), ("page_number", choice.page_number), ("page_size", choice.page_size)];
        if let Some((field, _)) = given.into_iter().find(|(_, value)| *value == Some(0)) {
            return Err(Error::invalid(field, "number", "must be at least 1"));
        }
        Ok(Self {
            filter,
            number: choice.page.or(choice.page_number).unwrap_or(1),
            size: choice.page_size,
            is_counted: true,
        })
    }

    fn fields() -> Vec<FieldDoc> {
        Both::<F, PageChoice>::fields()
    }

    fn names_read(query: &Object) -> Vec<&'static str> {
        let mut names = Both::<F, PageChoice>::names_read(query);
        if u32::read(query, "page").is_ok() {
            names.retain(|name| *name != "page_number");
        }
        names
    }
}
