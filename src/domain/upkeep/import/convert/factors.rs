//! Importing second factors. The source has only phones, for SMS codes.

use sqlx::FromRow;

use crate::base::ids::UserId;
use crate::base::input::Field;
use crate::base::net::sms::Phone;
use crate::domain::people::factors::FactorType;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::{ImportError, Result};
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, RowError, RowOutput, Transfer};

#[derive(FromRow)]
struct SourceFactor {
    user_id: Option<UserId>,
    kind: String,
    phone: Option<String>,
    is_active: Option<bool>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let read = "user_id, type::text AS kind, nullif(factor::text, '') AS phone, is_active";
    let mapping = Mapping::new(Table::Factors, read, "user_id, type, phone, is_active");
    transfer.copy(mapping, convert).await?;

    transfer
        .drop_orphans(Table::Factors, &[("user_id", Table::Users)])
        .await?;
    let best_first = "is_active DESC, phone IS NULL, updated_at DESC";
    transfer
        .drop_duplicates(Table::Factors, "user_id", best_first)
        .await
}

fn convert(factor: SourceFactor, output: &mut RowOutput) -> Result<(), RowError> {
    let user_id = factor.user_id.ok_or(Cause::KeyMissing)?;
    // A factor of another type stops the import, because skipping it would let its user in with a
    // password alone.
    if factor.kind.parse() != Ok(FactorType::Sms) {
        let problem = format!(
            "authentication_factors {}: its type is not SMS; change or delete it",
            output.id()
        );
        return Err(ImportError::Refused(problem).into());
    }

    let is_well_formed =
        |phone: &str| phone.starts_with('+') && Phone::parse(&phone.into()).is_ok();
    if let Some(phone) = &factor.phone
        && !is_well_formed(phone)
    {
        output.add_to_report(Cause::PhoneOdd, "")?;
    }
    if factor.is_active.is_none() {
        output.add_to_report(Cause::FactorStateMissing, "")?;
    }
    output.write(&[
        &user_id,
        &FactorType::Sms,
        &factor.phone,
        &factor.is_active.unwrap_or(false),
    ])
}
