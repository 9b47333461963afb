//! Importing client types and roles. They keep the source's ids and scopes, and are never merged
//! with the target's own.

use std::collections::{BTreeMap, HashSet};

use futures_util::TryStreamExt;
use sqlx::{AssertSqlSafe, FromRow};
use uuid::Uuid;

use super::scopes::ScopeReader;
use crate::base::ids::ClientTypeId;
use crate::base::text::spelling::fold;
use crate::domain::upkeep::bootstrap::ADMIN;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Transfer};

#[derive(FromRow)]
struct SourceEntry {
    name: Option<String>,
    scope: Option<String>,
}

/// Returns the ids of the imported types.
pub async fn import_client_types(transfer: &mut Transfer<'_>) -> Result<Vec<ClientTypeId>> {
    let ids = import(transfer, Table::ClientTypes).await?;
    Ok(ids.into_iter().map(ClientTypeId::from).collect())
}

pub async fn import_roles(transfer: &mut Transfer<'_>) -> Result<()> {
    import(transfer, Table::Roles).await?;
    Ok(())
}

/// Returns the ids of the imported rows.
async fn import(transfer: &mut Transfer<'_>, table: Table) -> Result<Vec<Uuid>> {
    let names = choose_names(transfer, table).await?;
    for (id, name) in &names {
        let statement = format!(
            "DELETE FROM {} WHERE id = $1 OR lower(name) = lower($2)",
            table.as_str()
        );
        let replaced = sqlx::query(AssertSqlSafe(statement))
            .bind(id)
            .bind(name)
            .execute(&mut *transfer.target);
        if replaced.await?.rows_affected() > 0 {
            transfer.report.add(table, Cause::StockReplaced, id, name)?;
        }
    }

    let mut scopes = ScopeReader::default();
    let mapping = Mapping::new(table, "name::text, scope::text", "name, scope");
    let copied = transfer.copy(mapping, |entry: SourceEntry, output| {
        let name = &names[&output.id()];
        if Some(name) != entry.name.as_ref() {
            output.add_to_report(Cause::Renamed, name)?;
        }
        let scope = scopes.read(entry.scope, output)?;
        output.write(&[name, &scope])
    });
    copied.await?;
    Ok(names.into_keys().collect())
}

/// Names in the target are unique regardless of case. Among names that clash, one in capitals is
/// kept as it is, or else the oldest; the others get a suffix.
async fn choose_names(transfer: &mut Transfer<'_>, table: Table) -> Result<BTreeMap<Uuid, String>> {
    let query = format!(
        "SELECT id, coalesce(name::text, '') FROM {} ORDER BY name <> upper(name), inserted_at, id",
        table.as_str()
    );
    let mut names: Vec<(Uuid, String)> = transfer.source.stream(query).try_collect().await?;
    let mut taken = HashSet::new();
    for (id, name) in &mut names {
        // `bootstrap` would give the administrators' powers to any spelling of the `ADMIN` name, which
        // the source may not have meant.
        let would_gain_powers = name.to_lowercase() == ADMIN.to_lowercase() && name != ADMIN;
        if name.trim().is_empty() || would_gain_powers || !taken.insert(fold(name)) {
            *name = with_id_suffix(name, *id);
        }
    }
    Ok(names.into_iter().collect())
}

/// Makes a name unique by appending the start of the row's id.
pub fn with_id_suffix(name: &str, id: Uuid) -> String {
    format!("{name} ({:08x})", id.as_fields().0)
        .trim_start()
        .to_owned()
}
