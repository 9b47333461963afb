//! Who holds which role, at a client or everywhere.

use sqlx::FromRow;
use uuid::Uuid;

use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Transfer};

#[derive(FromRow)]
struct Holding {
    keys: Vec<Option<Uuid>>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let (user, role) = (("user_id", Table::Users), ("role_id", Table::Roles));
    import_table(
        transfer,
        Table::UserRoles,
        &[user, ("client_id", Table::Clients), role],
    )
    .await?;
    import_table(transfer, Table::GlobalRoles, &[user, role]).await
}

/// A row is nothing but its `references`, so it needs them all.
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
    let copied = transfer.copy(
        Mapping::new(table, &read, &columns),
        |Holding { keys }, output| {
            if keys.contains(&None) {
                return Err(Cause::KeyMissing.into());
            }
            output.write(&keys.iter().map(|key| key as _).collect::<Vec<_>>())
        },
    );
    copied.await?;
    transfer.drop_orphans(table, references).await?;
    transfer.drop_repeats(table, &columns, "inserted_at").await
}
