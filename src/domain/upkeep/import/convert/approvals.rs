//! Importing approvals, which the source stores in the table `apps`.

use sqlx::FromRow;

use super::scopes::ScopeReader;
use crate::base::ids::{ClientId, UserId};
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Transfer};

const TABLE: Table = Table::Approvals;

#[derive(FromRow)]
struct SourceApproval {
    user_id: Option<UserId>,
    client_id: Option<ClientId>,
    applicant_user_id: Option<UserId>,
    scope: Option<String>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let applicant = transfer.source.column_or_null(TABLE, "applicant_user_id");
    let read = format!("user_id, client_id, {applicant}::uuid AS applicant_user_id, scope::text");
    let mut scopes = ScopeReader::default();
    let mapping = Mapping::new(TABLE, &read, "user_id, client_id, applicant_user_id, scope");
    let copied = transfer.copy(mapping, |approval: SourceApproval, output| {
        let user_id = approval.user_id.ok_or(Cause::KeyMissing)?;
        let client_id = approval.client_id.ok_or(Cause::KeyMissing)?;
        let applicant_user_id = approval.applicant_user_id.unwrap_or(user_id);
        let scope = scopes.read(approval.scope, output)?;
        output.write(&[&user_id, &client_id, &applicant_user_id, &scope])
    });
    copied.await?;

    let references = [
        ("user_id", Table::Users),
        ("client_id", Table::Clients),
        ("applicant_user_id", Table::Users),
    ];
    transfer.drop_orphans(TABLE, &references).await?;
    let key = "user_id, client_id, applicant_user_id";
    transfer
        .drop_duplicates(TABLE, key, "updated_at DESC")
        .await
}
