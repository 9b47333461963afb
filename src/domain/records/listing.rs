//! Filtering and paging.

use sqlx::PgConnection;

use super::{Listed, select};
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::input::{Both, Field, FieldDoc, Input, Object, input};
use crate::base::scope::Scopes;
use crate::web::http::envelope::{Page, Paging};
use crate::web::http::extract::Ids;

const USUAL_PAGE_SIZE: u32 = 50;
const MAX_PAGE_SIZE: u32 = 300;

input! {
    struct PageChoice { page: Option<u32>, page_number: Option<u32>, page_size: Option<u32> }
}

/// A list's query: the resource's filter, and a page.
pub struct Listing<F> {
    pub filter: F,
    number: u32,
    size: Option<u32>,
}

impl<F> Listing<F> {
    /// For a list whose callers read only its first page.
    pub fn largest_page_by_default(self) -> Self {
        Self { size: self.size.or(Some(MAX_PAGE_SIZE)), ..self }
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
        Ok(Self { filter, number: choice.page.or(choice.page_number).unwrap_or(1), size: choice.page_size })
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

pub async fn list<R: Listed>(
    db: &mut PgConnection,
    path: &Ids,
    listing: Listing<R::Filter>,
) -> Result<Page<R>> {
    let filtered = |columns| {
        let mut query = select::<R>(columns, path);
        R::filter(&listing.filter, &mut query);
        query.0
    };
    let total: i64 = filtered("count(*)").build_query_scalar().fetch_one(&mut *db).await?;
    let page_size = listing.size.unwrap_or(USUAL_PAGE_SIZE).min(MAX_PAGE_SIZE);
    let skipped = i64::from(listing.number - 1) * i64::from(page_size);
    let mut query = filtered("*");
    query.push(format!(" ORDER BY {} LIMIT {page_size} OFFSET ", R::ORDER)).push_bind(skipped);
    let entries = if skipped < total { query.build_query_as().fetch_all(db).await? } else { Vec::new() };
    let total_entries = total.unsigned_abs();
    let total_pages = total_entries.div_ceil(page_size.into()).max(1);
    Ok(Page {
        entries,
        paging: Paging { page_number: listing.number, page_size, total_entries, total_pages },
    })
}

input! {
    /// The filter of roles and of client types.
    pub struct ByNameOrScope {
        /// The whole name, in any case: the integration layer looks a type up by it, and must get one.
        name: Option<String>,
        /// All of them are needed.
        scope: Option<Vec<Scopes>>,
    }
}

impl ByNameOrScope {
    pub fn narrow(&self, query: &mut Conditions) {
        let needed: Option<Vec<&str>> =
            self.scope.as_ref().map(|sets| sets.iter().flat_map(Scopes::iter).collect());
        query
            .and("lower(name) = lower(?)", self.name.as_ref())
            .and("string_to_array(scope, ' ') @> ?", needed);
    }
}
