//! The names of roles and of client types, which are unique regardless of case and of Unicode
//! spelling.
//!
//! They are compared here and not in SQL, where `lower` knows only ASCII under some locales. The
//! tables are small.

use std::collections::BTreeMap;

use sqlx::{AssertSqlSafe, PgConnection};
use uuid::Uuid;

use super::listing::{Listing, Page, select};
use super::records::Record;
use crate::base::db;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Result};
use crate::base::input::input;
use crate::base::scope::Scopes;
use crate::base::text::spelling::fold;

async fn ids_and_names<R: Record>(db: &mut PgConnection) -> Result<Vec<(R::Id, String)>> {
    let query = format!("SELECT id, name FROM {} ORDER BY inserted_at, id", R::TABLE);
    let rows: Vec<(Uuid, String)> = sqlx::query_as(AssertSqlSafe(query)).fetch_all(db).await?;
    Ok(rows
        .into_iter()
        .map(|(id, name)| (id.into(), name))
        .collect())
}

/// Returns all the records, sorted by name.
pub async fn all_by_name<R: Record>(db: &mut PgConnection) -> Result<Vec<R>> {
    let mut query = select::<R>("*").0;
    query.push(" ORDER BY name");
    Ok(query.build_query_as().fetch_all(db).await?)
}

/// Finds a record by its name in any case or spelling. Records stored before this rule may share a
/// name; then an exact match wins, and otherwise the oldest.
pub async fn find<R: Record>(db: &mut PgConnection, name: &str) -> Result<Option<R::Id>> {
    let folded = fold(name);
    let mut matches = ids_and_names::<R>(db).await?;
    matches.retain(|(_, stored)| fold(stored) == folded);
    let exact = matches.iter().find(|(_, stored)| stored == name);
    Ok(exact.or(matches.first()).map(|(id, _)| *id))
}

/// Fails if a record other than `own_id` has this name. Otherwise reserves the name until the
/// transaction ends.
pub async fn claim<R: Record>(
    db: &mut PgConnection,
    own_id: Option<R::Id>,
    name: &str,
) -> Result<()> {
    db::advisory_lock(db, &format!("{} {}", R::NAME, fold(name))).await?;
    match find::<R>(db, name).await? {
        Some(holder) if Some(holder) != own_id => Err(Error::taken("name")),
        _ => Ok(()),
    }
}

/// The records that share their name with another.
pub async fn clashes<R: Record>(db: &mut PgConnection) -> Result<Vec<Uuid>> {
    let mut by_name: BTreeMap<String, Vec<Uuid>> = BTreeMap::new();
    for (id, name) in ids_and_names::<R>(db).await? {
        by_name.entry(fold(&name)).or_default().push(id.into());
    }
    Ok(by_name
        .into_values()
        .filter(|ids| ids.len() > 1)
        .flatten()
        .collect())
}

input! {
    /// The filter of roles and of client types.
    pub struct ByNameOrScope {
        /// Matches the whole name, in any case. eHealth's integration layer looks a client type up
        /// by name and needs exactly one result.
        name: Option<String>,
        /// Matches the records that have all of these scopes.
        scope: Option<Vec<Scopes>>,
    }
}

pub async fn list<R: Record>(
    db: &mut PgConnection,
    listing: Listing<ByNameOrScope>,
) -> Result<Page<R>> {
    // A name that no record has binds a null, which matches no row.
    let id: Option<Option<Uuid>> = match &listing.filter.name {
        Some(name) => Some(find::<R>(db, name).await?.map(Into::into)),
        None => None,
    };
    let apply_filter = |filter: &ByNameOrScope, query: &mut Conditions| {
        let needed: Option<Vec<&str>> = filter
            .scope
            .as_ref()
            .map(|sets| sets.iter().flat_map(Scopes::iter).collect());
        query
            .and("id = ?", id)
            .and("string_to_array(scope, ' ') @> ?", needed);
    };
    listing.fetch(db, apply_filter).await
}
