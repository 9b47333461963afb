//! Second factors, which in the source are phones.

use sqlx::FromRow;
use uuid::Uuid;

use crate::base::input::Field;
use crate::base::net::sms::Phone;
use crate::domain::people::factors::FactorType;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::{ImportError, Result};
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{Mapping, Output, Stop, Transfer};

#[derive(FromRow)]
struct SourceFactor {
    user_id: Option<Uuid>,
    kind: String,
    phone: Option<String>,
    is_active: Option<bool>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let read = "user_id, type::text AS kind, nullif(factor::text, '') AS phone, is_active";
    transfer
        .copy(
            Mapping::new(Table::Factors, read, "user_id, type, phone, is_active"),
            convert,
        )
        .await?;
    transfer
        .drop_orphans(Table::Factors, &[("user_id", Table::Users)])
        .await?;
    transfer
        .drop_repeats(
            Table::Factors,
            "user_id",
            "is_active DESC, phone IS NULL, updated_at DESC",
        )
        .await
}

fn convert(factor: SourceFactor, output: &mut Output) -> Result<(), Stop> {
    let user_id = factor.user_id.ok_or(Cause::KeyMissing)?;
    // Leaving it out would let its user in with a password alone.
    if factor.kind.parse() != Ok(FactorType::Sms) {
        let problem = format!(
            "authentication_factors {}: its type is not SMS; change or delete it",
            output.id()
        );
        return Err(ImportError::Refused(problem).into());
    }
    let is_usual = |phone: &str| phone.starts_with('+') && Phone::parse(&phone.into()).is_ok();
    if factor
        .phone
        .as_deref()
        .is_some_and(|phone| !is_usual(phone))
    {
        output.note(Cause::PhoneOdd, "")?;
    }
    if factor.is_active.is_none() {
        output.note(Cause::FactorStateMissing, "")?;
    }
    output.write(&[
        &user_id,
        &FactorType::Sms,
        &factor.phone,
        &factor.is_active.unwrap_or(false),
    ])
}
