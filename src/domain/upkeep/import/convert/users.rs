//! Importing users, each with the current password and the two before it.

use futures_util::TryStreamExt;
use sqlx::FromRow;
use uuid::{Uuid, uuid};

use super::settings::{self, Settings};
use crate::base::clock::DateTime;
use crate::base::ids::PersonId;
use crate::domain::people::users::PasswordHash;
use crate::domain::upkeep::import::causes::Cause;
use crate::domain::upkeep::import::error::Result;
use crate::domain::upkeep::import::source_tables::Table;
use crate::domain::upkeep::import::transfer::{
    Mapping, RowError, RowOutput, Transfer, duplicates_query,
};

/// The source's migrations create this user with a password hash that is published. It owns
/// clients, so it is imported, but without its password.
const SYSTEM_USER: Uuid = uuid!("4261eacf-8008-4e62-899f-de1e2f7065f0");
const PREVIOUS_PASSWORDS: usize = 2;

/// Joins each user's earlier passwords, newest first. The source's history also holds the current
/// password, which is left out.
const JOIN_HISTORY: &str = "
    LEFT JOIN (SELECT h.user_id,
                      array_agg(h.id::text ORDER BY h.id DESC) AS earlier_ids,
                      array_agg(h.password::text ORDER BY h.id DESC) AS earlier_passwords
               FROM password_hstr h
               JOIN users u ON u.id = h.user_id AND u.password IS DISTINCT FROM h.password
               GROUP BY h.user_id) history ON history.user_id = users.id";

#[derive(FromRow)]
struct SourceUser {
    email: Option<String>,
    password: Option<String>,
    password_set_at: DateTime,
    earlier_ids: Option<Vec<String>>,
    earlier_passwords: Option<Vec<String>>,
    tax_id: Option<String>,
    person_id: Option<String>,
    settings: Option<Settings>,
    is_blocked: bool,
    block_reason: Option<String>,
    is_active: Option<bool>,
}

pub async fn import(transfer: &mut Transfer<'_>) -> Result<()> {
    let is_active = transfer.source.column_or_null(Table::Users, "is_active");
    let read = format!(
        "nullif(email::text, '') AS email, nullif(password::text, '') AS password,
         password_set_at::timestamptz, earlier_ids, earlier_passwords,
         nullif(tax_id::text, '') AS tax_id, nullif(person_id::text, '') AS person_id,
         settings::jsonb, is_blocked, block_reason::text, {is_active}::boolean AS is_active"
    );
    let write = "email, password, password_set_at, previous_passwords, tax_id, person_id,
                 settings, is_blocked, block_reason";
    let mapping = Mapping {
        table: Table::Users,
        read: &read,
        join: JOIN_HISTORY,
        write,
    };
    transfer.copy(mapping, convert).await?;

    for (column, cause) in [
        ("email", Cause::EmailRepeated),
        ("person_id", Cause::PersonIdRepeated),
    ] {
        let statement = format!(
            "UPDATE users u SET {column} = NULL FROM ({}) r WHERE u.id = r.id AND r.id <> r.first
             RETURNING u.id, r.first",
            duplicates_query(Table::Users, column, "is_blocked, inserted_at")
        );
        transfer
            .report_each(Table::Users, cause, &statement)
            .await?;
    }
    report_password_history(transfer).await
}

fn convert(user: SourceUser, output: &mut RowOutput) -> Result<(), RowError> {
    let email = user
        .email
        .as_ref()
        .map(|email| email.trim().to_lowercase())
        .filter(|email| !email.is_empty());
    if email != user.email {
        output.add_to_report(Cause::EmailRespelt, "")?;
    }

    let is_public = output.id() == SYSTEM_USER;
    let usable_hash = |stored: &str| {
        if is_public {
            None
        } else {
            PasswordHash::from_bcrypt(stored)
        }
    };
    let password = user.password.as_deref().and_then(usable_hash);
    if password.is_none() && user.password.is_some() {
        let cause = if is_public {
            Cause::PasswordPublic
        } else {
            Cause::PasswordUnusable
        };
        output.add_to_report(cause, "")?;
    }

    let earlier_ids = user.earlier_ids.unwrap_or_default();
    let earlier_passwords = user.earlier_passwords.unwrap_or_default();
    let mut previous = Vec::new();
    for (id, stored) in earlier_ids.iter().zip(&earlier_passwords) {
        let cause = match usable_hash(stored) {
            Some(hash) if previous.len() < PREVIOUS_PASSWORDS => {
                previous.push(hash);
                continue;
            }
            Some(_) => Cause::OldPassword,
            None => Cause::OldPasswordUnusable,
        };
        output.report.add(Table::PasswordHistory, cause, id, "")?;
    }

    let person_id = user
        .person_id
        .as_ref()
        .and_then(|text| text.trim().parse::<PersonId>().ok());
    if person_id.is_none() && user.person_id.is_some() {
        output.add_to_report(Cause::PersonIdInvalid, "")?;
    }

    let mut is_blocked = user.is_blocked;
    let mut block_reason = user.block_reason;
    if user.is_active == Some(false) && !is_blocked {
        is_blocked = true;
        block_reason = Some("Not active when imported".into());
        output.add_to_report(Cause::Inactive, "")?;
    }

    let settings = settings::as_object(user.settings, output)?;
    output.write(&[
        &email,
        &password,
        &user.password_set_at,
        &previous,
        &user.tax_id,
        &person_id,
        &settings,
        &is_blocked,
        &block_reason,
    ])
}

async fn report_password_history(Transfer { source, report, .. }: &mut Transfer<'_>) -> Result<()> {
    let total = source.count(Table::PasswordHistory).await?;
    report.set_rows_in(Table::PasswordHistory, total);

    let orphans = "SELECT h.id::text, 'user_id ' || user_id
                   FROM password_hstr h
                   WHERE NOT EXISTS (SELECT FROM users WHERE id = h.user_id)
                   ORDER BY h.id";
    let mut rows = source.stream::<(String, String)>(orphans.into());
    while let Some((id, detail)) = rows.try_next().await? {
        report.add(Table::PasswordHistory, Cause::Orphaned, id, &detail)?;
    }
    Ok(())
}
