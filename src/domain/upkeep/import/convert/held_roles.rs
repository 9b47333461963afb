//! Importing the assignments of roles to users, at one client or globally.

use sqlx::FromRow;
use uuid::Uuid;

use crate::base::db::Cell;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Transfer};

#[derive(FromRow)]
struct SourceAssignment {
    keys: Vec<Option<Uuid>>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let user = ("user_id", Table::Users);
    let client = ("client_id", Table::Clients);
    let role = ("role_id", Table::Roles);
    import_table(transfer, Table::UserRoles, &[user, client, role]).await?;
    import_table(transfer, Table::GlobalRoles, &[user, role]).await
}

/// A row consists only of its `references`, so it is skipped if any of them is null.
async fn import_table(
    transfer: &mut Transfer<'_>,
    table: Table,
    references: &[(&str, Table)],
) -> Result<()> {
    let columns = references
        .iter()
        .map(|(column, _)| *column)
        .collect::<Vec<_>>()
        .join(", ");
    let read = format!("ARRAY[{columns}] AS keys");
    let mapping = Mapping::new(table, &read, &columns);
    let copied = transfer.copy(mapping, |SourceAssignment { keys }, output| {
        if keys.contains(&None) {
            return Err(Cause::KeyMissing.into());
        }
        let cells: Vec<Cell> = keys.iter().map(|key| key as Cell).collect();
        output.write(&cells)
    });
    copied.await?;

    transfer.drop_orphans(table, references).await?;
    transfer
        .drop_duplicates(table, &columns, "inserted_at")
        .await
}
