//! Finds the schema that holds Mithril's tables, and pins every connection to it.
//!
//! The `search_path` cannot be relied on. By default it begins with a schema named after the role.
//! If someone created that schema later, new connections would build and use a second set of
//! tables, and logouts there would not end the existing sessions.

use std::sync::{Arc, OnceLock};

use sqlx::{AssertSqlSafe, FromRow, PgConnection, Row};

/// The first connection finds the schema, and all later connections use the same one. Clones share
/// it.
#[derive(Clone, Default)]
pub(super) struct Schema {
    quoted_name: Arc<OnceLock<String>>,
}

impl Schema {
    /// No statement here is prepared, so that `pooler.rs` can report a misconfigured pooler
    /// clearly.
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

const SEARCH_PATH: &str = "
    SELECT quote_ident(current_schema()), source = 'client'
    FROM pg_settings WHERE name = 'search_path'";

async fn find(db: &mut PgConnection) -> sqlx::Result<String> {
    let path = sqlx::raw_sql(SEARCH_PATH).fetch_one(&mut *db).await?;
    let first_on_path: Option<String> = path.try_get(0)?;
    let is_path_in_url: bool = path.try_get(1)?;

    let rows = sqlx::raw_sql(INSTALLATIONS).fetch_all(&mut *db).await?;
    let mut found = rows
        .iter()
        .map(Installation::from_row)
        .collect::<sqlx::Result<Vec<_>>>()?;

    if is_path_in_url || found.iter().any(|schema| schema.is_on_path) {
        found.retain(|schema| schema.is_on_path);
    }
    if found.len() > 1 {
        found = keep_those_with_data(db, found).await?;
    }

    match &found[..] {
        [] => {
            first_on_path.ok_or_else(|| unclear_schema_error("no schema on the search_path exists"))
        }
        [first, ..] if is_path_in_url => Ok(first.name.clone()),
        [only] if only.is_on_path || only.is_own => Ok(only.name.clone()),
        [only] => Err(unclear_schema_error(&format!(
            "another role's Mithril is in the schema {}",
            only.name
        ))),
        several => {
            let names: Vec<_> = several.iter().map(|schema| schema.name.as_str()).collect();
            Err(unclear_schema_error(&format!(
                "the schemas {} each hold a Mithril's data",
                names.join(" and ")
            )))
        }
    }
}

/// Drops the installations that have no clients or users. If all are empty, it keeps the first.
async fn keep_those_with_data(
    db: &mut PgConnection,
    mut installations: Vec<Installation>,
) -> sqlx::Result<Vec<Installation>> {
    let mut in_use = Vec::new();
    for Installation { name, .. } in &installations {
        let any_record =
            format!("SELECT FROM {name}.clients UNION ALL SELECT FROM {name}.users LIMIT 1");
        let rows = sqlx::raw_sql(AssertSqlSafe(any_record))
            .fetch_all(&mut *db)
            .await?;
        if !rows.is_empty() {
            in_use.push(name.clone());
        }
    }
    if in_use.is_empty() {
        installations.truncate(1);
    } else {
        installations.retain(|schema| in_use.contains(&schema.name));
    }
    Ok(installations)
}

fn unclear_schema_error(problem: &str) -> sqlx::Error {
    let advice = "name the schema to use in DATABASE_URL, with options=-csearch_path%3DNAME";
    sqlx::Error::Configuration(format!("{problem}; {advice}").into())
}
