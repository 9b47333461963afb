//! Which of the database's schemas is Mithril's.
//!
//! The `search_path` cannot be left to say. By default it begins with a schema named after the role, so whoever
//! creates that later would have new connections build and use a second Mithril, whose logouts end nothing.

use std::sync::{Arc, OnceLock};

use sqlx::{AssertSqlSafe, FromRow, PgConnection, Row};

/// Found by the first connection, and kept for all later ones. Clones share it.
#[derive(Clone, Default)]
pub(super) struct Schema {
    quoted_name: Arc<OnceLock<String>>,
}

impl Schema {
    /// Nothing here is prepared, so that `pooler.rs` gets to say what is wrong with a pooler.
    pub async fn pin(&self, db: &mut PgConnection) -> sqlx::Result<()> {
        let name = match self.quoted_name.get() {
            Some(name) => name,
            None => {
                let found = find(db).await?;
                self.quoted_name.get_or_init(|| found)
            }
        };
        sqlx::raw_sql(AssertSqlSafe(format!("SET search_path = {name}, pg_temp")))
            .execute(db)
            .await?;
        Ok(())
    }
}

/// A schema that has Mithril's tables, which this role may write.
#[derive(FromRow)]
struct Installation {
    name: String,
    is_on_path: bool,
    is_own: bool,
}

const INSTALLATIONS: &str = "
    SELECT quote_ident(nspname) AS name,
           nspname = ANY (current_schemas(false)) AS is_on_path,
           pg_get_userbyid(sessions.relowner) = current_user AS is_own
    FROM pg_namespace n
    JOIN pg_class sessions ON sessions.relnamespace = n.oid AND sessions.relname = 'sessions'
    JOIN pg_class ours ON ours.relnamespace = n.oid AND ours.relname = 'connection_secrets'
    WHERE has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(sessions.oid, 'INSERT')
    ORDER BY array_position(current_schemas(false), nspname), nspname";

const SEARCH_PATH: &str = "SELECT quote_ident(current_schema()), source = 'client' FROM pg_settings WHERE name = 'search_path'";

async fn find(db: &mut PgConnection) -> sqlx::Result<String> {
    let path = sqlx::raw_sql(SEARCH_PATH).fetch_one(&mut *db).await?;
    let (first_on_path, is_path_in_url): (Option<String>, bool) =
        (path.try_get(0)?, path.try_get(1)?);
    let rows = sqlx::raw_sql(INSTALLATIONS).fetch_all(&mut *db).await?;
    let mut found = rows
        .iter()
        .map(Installation::from_row)
        .collect::<sqlx::Result<Vec<_>>>()?;
    if is_path_in_url || found.iter().any(|one| one.is_on_path) {
        found.retain(|one| one.is_on_path);
    }
    if found.len() > 1 {
        found = without_the_empty(db, found).await?;
    }
    match &found[..] {
        [] => first_on_path.ok_or_else(|| unclear("no schema on the search_path exists")),
        [first, ..] if is_path_in_url => Ok(first.name.clone()),
        [only] if only.is_on_path || only.is_own => Ok(only.name.clone()),
        [only] => Err(unclear(&format!(
            "another role's Mithril is in the schema {}",
            only.name
        ))),
        several => {
            let names: Vec<_> = several.iter().map(|one| one.name.as_str()).collect();
            Err(unclear(&format!(
                "the schemas {} each hold a Mithril's data",
                names.join(" and ")
            )))
        }
    }
}

/// Keeps the first if all are empty.
async fn without_the_empty(
    db: &mut PgConnection,
    mut all: Vec<Installation>,
) -> sqlx::Result<Vec<Installation>> {
    let mut in_use = Vec::new();
    for Installation { name, .. } in &all {
        let any_record =
            format!("SELECT FROM {name}.clients UNION ALL SELECT FROM {name}.users LIMIT 1");
        if !sqlx::raw_sql(AssertSqlSafe(any_record))
            .fetch_all(&mut *db)
            .await?
            .is_empty()
        {
            in_use.push(name.clone());
        }
    }
    if in_use.is_empty() {
        all.truncate(1);
    } else {
        all.retain(|one| in_use.contains(&one.name));
    }
    Ok(all)
}

fn unclear(problem: &str) -> sqlx::Error {
    let advice = "name the schema to use in DATABASE_URL, with options=-csearch_path%3DNAME";
    sqlx::Error::Configuration(format!("{problem}; {advice}").into())
}
