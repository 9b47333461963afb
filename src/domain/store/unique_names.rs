//! The names of roles and of client types, which are the same in any case and any spelling.
//!
//! They are compared here and not in SQL, where `lower` knows only ASCII under some locales. The tables are small.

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

async fn all<R: Record>(db: &mut PgConnection) -> Result<Vec<(R::Id, String)>> {
    let query = format!("SELECT id, name FROM {} ORDER BY inserted_at, id", R::TABLE);
    let rows: Vec<(Uuid, String)> = sqlx::query_as(AssertSqlSafe(query)).fetch_all(db).await?;
    Ok(rows
        .into_iter()
        .map(|(id, name)| (id.into(), name))
        .collect())
}

/// Every one, by name.
pub async fn sorted<R: Record>(db: &mut PgConnection) -> Result<Vec<R>> {
    Ok(select::<R>("*")
        .0
        .push(" ORDER BY name")
        .build_query_as()
        .fetch_all(db)
        .await?)
}

/// Of two that were stored before their names counted as one, it is the one that is spelt so, else the older.
pub async fn find<R: Record>(db: &mut PgConnection, name: &str) -> Result<Option<R::Id>> {
    let folded = fold(name);
    let alike = all::<R>(db)
        .await?
        .into_iter()
        .filter(|(_, stored)| fold(stored) == folded);
    Ok(alike
        .min_by_key(|(_, stored)| stored != name)
        .map(|(id, _)| id))
}

/// Fails if a record other than `own_id` has this name. Otherwise none can take it until the transaction ends.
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
    for (id, name) in all::<R>(db).await? {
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
        /// The whole name, in any case: the integration layer looks a type up by it, and must get one.
        name: Option<String>,
        /// All of them are needed.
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
    let narrow = |filter: &ByNameOrScope, query: &mut Conditions| {
        let needed: Option<Vec<&str>> = filter
            .scope
            .as_ref()
            .map(|sets| sets.iter().flat_map(Scopes::iter).collect());
        query
            .and("id = ?", id)
            .and("string_to_array(scope, ' ') @> ?", needed);
    };
    listing.fetch(db, narrow).await
}
